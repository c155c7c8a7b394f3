#include "link.h"

#include <avr/interrupt.h>
#include <string.h>
#include <util/crc16.h>

#define SYNC 0x5AA5
#define CRC_START 0xFFFF
#define INBOX_SIZE 64

static volatile uint8_t inbox[INBOX_SIZE];
static volatile uint8_t received, taken;

/* Every command has the same length, so sliding a window along the stream finds each one after any noise. */
static struct {
    uint16_t sync;
    struct command command;
    uint16_t crc;
} window;

void link_start(void)
{
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = F_CPU / 8 / BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

ISR(USART_RX_vect)
{
    uint8_t byte = UDR0;
    if ((uint8_t)(received - taken) < INBOX_SIZE)
        inbox[received++ % INBOX_SIZE] = byte;
}

static bool window_holds_command(void)
{
    if (window.sync != SYNC || window.command.length != sizeof window.command.value)
        return false;
    uint16_t crc = CRC_START;
    for (uint8_t i = 0; i < sizeof window.command; i++)
        crc = _crc_xmodem_update(crc, ((uint8_t *)&window.command)[i]);
    return crc == window.crc;
}

bool link_receive(struct command *command)
{
    uint8_t *bytes = (uint8_t *)&window;
    /* Only as far as had come on entry: a flood of noise must not hold up the main loop. */
    for (uint8_t end = received; taken != end;) {
        memmove(bytes, bytes + 1, sizeof window - 1);
        bytes[sizeof window - 1] = inbox[taken % INBOX_SIZE];
        taken++;
        if (window_holds_command()) {
            *command = window.command;
            return true;
        }
    }
    return false;
}

static uint16_t put(const void *data, uint8_t length, uint16_t crc)
{
    for (const uint8_t *byte = data; length--; byte++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = *byte;
        crc = _crc_xmodem_update(crc, *byte);
    }
    return crc;
}

void link_send(uint8_t kind, const void *payload, uint8_t length)
{
    static uint16_t counted;
    /* Spare reports are not counted, so a gap in the sequence still means lost rows. */
    const uint16_t sequence = kind == KIND_SPARE ? 0 : counted++;
    const uint16_t sync = SYNC;
    const uint8_t head[] = {kind, sequence, sequence >> 8, length};
    put(&sync, sizeof sync, 0);
    uint16_t crc = put(payload, length, put(head, sizeof head, CRC_START));
    put(&crc, sizeof crc, 0);
}
