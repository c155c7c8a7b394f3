#include "sampler.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

#include "pins.h"

#define QUEUE_SIZE 64
#define CHANNEL(n) (_BV(REFS0) | (n))
/* A 250 kHz converter clock: the slowest, so the most accurate, that fits a pair in a pulse at 300 rpm. */
#define CONVERT (_BV(ADEN) | _BV(ADSC) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1))
#define ROW_INDEX 0x10
#define ROW_POSITION_SHIFT 5
#define FIRST_SPARE 2
#define SPARE_QUEUE_SIZE 32
#define PULSES_PER_SPARE 3 /* odd, so that the samples fall on other places in each turn */
#define SPARE_INTERVAL (2 * TICKS_PER_MS)

struct pulse {
    uint32_t count;
    uint32_t position;
    struct row row;
};

static volatile struct pulse queue[QUEUE_SIZE];
static volatile uint8_t queued, taken;
static volatile uint32_t count, position;
static volatile uint16_t overruns;
static volatile bool recording, converting;
static bool index_rose;
static uint8_t last_a;

static volatile struct spare_sample spare_queue[SPARE_QUEUE_SIZE];
static volatile uint8_t spare_queued, spare_taken, selected;
static volatile uint8_t spare_pin, pin_after[SPARE_PINS];
static volatile bool on_spare;
static volatile uint16_t spare_at;
static uint8_t since_spare;

/* With interrupts off and the converter free. */
static inline __attribute__((always_inline)) void start_spare(void)
{
    if (!selected || !recording || (uint8_t)(spare_queued - spare_taken) >= SPARE_QUEUE_SIZE)
        return;
    spare_pin = pin_after[spare_pin];
    ADMUX = CHANNEL(FIRST_SPARE + spare_pin);
    ADCSRA = CONVERT;
    on_spare = true;
    spare_at = TCNT1;
    since_spare = 0;
}

void sampler_start(void)
{
    PORTD |= ENCODER_A | ENCODER_B | INDEX;
    TCCR1A = 0;
    TCCR1B = _BV(CS11) | _BV(CS10);
    DIDR0 = _BV(ADC0D) | _BV(ADC1D);
    ADMUX = CHANNEL(0);
    ADCSRA = CONVERT & ~_BV(ADIE); /* the first conversion is slow, so get it over with */
    loop_until_bit_is_clear(ADCSRA, ADSC);
    ADCSRA |= _BV(ADIF);
    last_a = PIND & ENCODER_A;
    EICRA = _BV(ISC00) | _BV(ISC11) | _BV(ISC10); /* both edges of A; the rising edge of the index */
    EIFR = _BV(INTF0) | _BV(INTF1);
    EIMSK = _BV(INT0) | _BV(INT1);
}

ISR(INT1_vect)
{
    index_rose = true; /* it may be over before the next pulse */
}

ISR(INT0_vect)
{
    uint8_t pins = PIND;
    uint8_t a = pins & ENCODER_A;
    if (a == last_a)
        return; /* a glitch */
    last_a = a;
    /* The same edge counts up one way and down the other, so a shaft that rocks across it does not creep. */
    if (!a) {
        if (!(pins & ENCODER_B))
            position--;
        return;
    }
    uint16_t ticks = TCNT1;
    bool sampled = recording && !converting && (uint8_t)(queued - taken) < QUEUE_SIZE;
    if (sampled && !on_spare) /* else the row starts when that conversion ends */
        ADCSRA = CONVERT;
    count++;
    if (!(pins & ENCODER_B))
        position++;
    if (sampled) {
        volatile struct pulse *pulse = &queue[queued % QUEUE_SIZE];
        converting = true;
        pulse->count = count;
        pulse->position = position;
        pulse->row.ticks = ticks;
        uint8_t index = index_rose || (pins & INDEX) ? ROW_INDEX : 0;
        pulse->row.high = index | (position & 3) << ROW_POSITION_SHIFT;
    } else if (recording) {
        overruns++;
    }
    index_rose = false;
}

ISR(ADC_vect)
{
    uint16_t code = ADC;
    if (on_spare) {
        ADMUX = CHANNEL(0);
        if (converting)
            ADCSRA = CONVERT;
        volatile struct spare_sample *sample = &spare_queue[spare_queued++ % SPARE_QUEUE_SIZE];
        sample->ticks = spare_at;
        sample->code = code | spare_pin << 10;
        on_spare = false;
    } else if (ADMUX == CHANNEL(0)) {
        ADMUX = CHANNEL(1);
        ADCSRA = CONVERT;
        queue[queued % QUEUE_SIZE].row.low = code;
    } else {
        volatile struct row *row = &queue[queued % QUEUE_SIZE].row;
        ADMUX = CHANNEL(0);
        if (++since_spare >= PULSES_PER_SPARE)
            start_spare();
        row->low |= code << 10;
        row->high |= code >> 6;
        queued++;
        converting = false;
    }
}

uint32_t sampler_clock(void)
{
    static uint32_t ticks;
    uint16_t low;
    ATOMIC_BLOCK(ATOMIC_FORCEON)
        low = TCNT1;
    return ticks += (uint16_t)(low - (uint16_t)ticks);
}

void sampler_record(bool on)
{
    if (on && !recording) {
        taken = queued;
        spare_taken = spare_queued;
    }
    recording = on;
}

uint8_t sampler_waiting(void)
{
    return queued - taken;
}

uint8_t sampler_take(struct report *report)
{
    uint8_t rows = 0;
    for (bool settled = false; !settled;) {
        ATOMIC_BLOCK(ATOMIC_FORCEON) {
            /* With nothing queued these counters go out, and must not run ahead of a row to come. */
            settled = queued != taken || !converting;
            report->count = count;
            report->position = position;
            report->overruns = overruns;
            rows = queued - taken;
        }
    }
    if (rows) {
        report->count = queue[taken % QUEUE_SIZE].count;
        report->position = queue[taken % QUEUE_SIZE].position;
    }
    uint8_t n = 0;
    for (; n < rows && n < MAX_ROWS && queue[taken % QUEUE_SIZE].count == report->count + n; n++) {
        report->rows[n] = queue[taken % QUEUE_SIZE].row;
        taken++;
    }
    report->ticks = sampler_clock();
    return n;
}

void sampler_select(uint8_t pins)
{
    pins &= _BV(SPARE_PINS) - 1;
    for (uint8_t pin = 0; pins && pin < SPARE_PINS; pin++) {
        uint8_t next = pin;
        do
            next = (next + 1) % SPARE_PINS;
        while (!(pins & _BV(next)));
        pin_after[pin] = next;
    }
    selected = pins;
}

void sampler_poll_spare(void)
{
    if (!selected)
        return;
    ATOMIC_BLOCK(ATOMIC_FORCEON) {
        if (!converting && !on_spare && (uint16_t)(TCNT1 - spare_at) >= SPARE_INTERVAL)
            start_spare();
    }
}

uint8_t sampler_spare_waiting(void)
{
    return spare_queued - spare_taken;
}

uint8_t sampler_take_spare(struct spare_report *report)
{
    uint8_t n = 0;
    for (; n < MAX_SPARE_SAMPLES && spare_taken != spare_queued; n++) {
        report->samples[n] = spare_queue[spare_taken % SPARE_QUEUE_SIZE];
        spare_taken++;
    }
    report->selected = selected;
    report->ticks = sampler_clock();
    return n;
}
