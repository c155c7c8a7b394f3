/* Runs firmware on simavr's ATmega328P. Each request on standard input is a count and that many timed
 * events; the answer on standard output is the outputs of port D and what the UART sent meanwhile. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "avr_adc.h"
#include "avr_extint.h"
#include "avr_ioport.h"
#include "avr_uart.h"
#include "sim_avr.h"
#include "sim_hex.h"

#define HZ 16e6
#define DDRD 0x2A
#define PORTD 0x2B
#define SMCR 0x53
#define ADCSRA 0x7A
#define ADEN 0x80
#define ADSC 0x40
#define SLEEP 0x9588

enum { WAIT, PIN, VOLTS, BYTE, HANG };

struct event {
    double time, value, slope;
    int32_t kind, which;
};

static avr_t *avr;
static struct event inputs[8];
static uint8_t sent[1 << 16];
static uint32_t sent_count;
static int hang, converts_on_sleep;

static avr_irq_t *irq(uint32_t device, int number)
{
    return avr_io_getirq(avr, device, number);
}

static void on_byte(avr_irq_t *source, uint32_t byte, void *unused)
{
    if (sent_count < sizeof sent)
        sent[sent_count++] = byte;
}

/* The data sheet holds the input 1.5 converter clocks after the next clock edge: 2 clocks on average. */
static void on_conversion(avr_irq_t *source, uint32_t mux, void *unused)
{
    double held_at = (avr->cycle + 2 * (1 << (avr->data[ADCSRA] & 7))) / HZ;
    for (int n = 0; n < 8; n++) {
        double volts = inputs[n].value + inputs[n].slope * (held_at - inputs[n].time);
        /* simavr scales by 1023 and rounds down, where the data sheet scales by 1024 and rounds. */
        double mv = (volts * 1024 / 5 + 0.5) * 5000 / 1023 + 0.5;
        avr_raise_irq(irq(AVR_IOCTL_ADC_GETIRQ, n), mv < 0 ? 0 : mv > 5000 ? 5000 : mv);
    }
}

static void set_pin(int bit, int level)
{
    /* Otherwise simavr lets the pull-ups win each time the port is written. */
    static avr_ioport_external_t driven = {.name = 'D'};
    driven.mask |= 1 << bit;
    driven.value = (driven.value & ~(1 << bit)) | level << bit;
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &driven);
    avr_raise_irq(irq(AVR_IOCTL_IOPORT_GETIRQ('D'), bit), level);
}

static void jump_to_endless_loop(void)
{
    avr->pc = avr->flashend - 3;
    avr->flash[avr->pc] = 0xFF; /* rjmp to itself */
    avr->flash[avr->pc + 1] = 0xCF;
    avr->state = cpu_Running;
    hang = 0;
}

static void apply(const struct event *event)
{
    if (event->kind == PIN)
        set_pin(event->which, event->value);
    else if (event->kind == VOLTS)
        inputs[event->which] = *event;
    else if (event->kind == BYTE)
        avr_raise_irq(irq(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), event->value);
    else if (event->kind == HANG)
        hang = 1; /* simavr overwrites the program counter after a timer */
}

/* The data sheet, under Idle Mode: if the converter is on, going to sleep starts a conversion. simavr lacks this. */
static void convert_if_going_to_sleep(void)
{
    if (*(uint16_t *)&avr->flash[avr->pc] != SLEEP || avr->state != cpu_Running || !(avr->data[SMCR] & 1))
        return;
    uint8_t control = avr->data[ADCSRA];
    int io = AVR_DATA_TO_IO(ADCSRA);
    if ((control & (ADEN | ADSC)) == ADEN)
        avr->io[io].w.c(avr, ADCSRA, control | ADSC, avr->io[io].w.param);
}

static const struct event *next, *end;

static avr_cycle_count_t on_time(avr_t *unused, avr_cycle_count_t when, void *nothing)
{
    while (next < end && (avr_cycle_count_t)(next->time * HZ) <= avr->cycle)
        apply(next++);
    /* With no timer at all, a sleeping chip would run on past the end. */
    return next < end ? next->time * HZ : avr->cycle + 1;
}

static void run(const struct event *events, uint32_t count)
{
    next = events;
    end = events + count;
    avr_cycle_timer_register(avr, 1, on_time, NULL);
    while (next < end) {
        if (avr->pc == 0) /* a reset forgets the timers */
            avr_cycle_timer_register(avr, 1, on_time, NULL);
        if (hang)
            jump_to_endless_loop();
        if (converts_on_sleep)
            convert_if_going_to_sleep();
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed)
            exit(2);
    }
}

static void do_not_wait(avr_t *unused, avr_cycle_count_t cycles) {}

static void start(const char *path)
{
    uint32_t no_flags = 0, size, address;
    uint8_t *code = read_ihex_file(path, &size, &address);
    if (!code)
        exit(1);
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_loadcode(avr, code, size, address);
    avr->frequency = HZ;
    avr->vcc = avr->avcc = avr->aref = 5000;
    avr->sleep = do_not_wait;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_extint_set_strict_lvl_trig(avr, 0, 0);
    avr_extint_set_strict_lvl_trig(avr, 1, 0);
    avr_irq_register_notify(irq(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(irq(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
}

int main(int argc, char **argv)
{
    FILE *answers = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO); /* simavr prints there */
    start(argv[1]);
    converts_on_sleep = atoi(argv[2]);
    for (uint32_t count; fread(&count, sizeof count, 1, stdin);) {
        struct event *events = malloc(count * sizeof *events);
        if (fread(events, sizeof *events, count, stdin) != count)
            return 1;
        sent_count = 0;
        run(events, count);
        free(events);
        uint32_t head[] = {avr->data[PORTD] & avr->data[DDRD], sent_count};
        fwrite(head, sizeof head, 1, answers);
        fwrite(sent, 1, sent_count, answers);
        fflush(answers);
    }
    return 0;
}
