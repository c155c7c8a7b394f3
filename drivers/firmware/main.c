/* A balancing rig's board, for an Arduino Uno or Nano (ATmega328P at 16 MHz). */
#include <avr/interrupt.h>
#include <avr/wdt.h>
#include <stddef.h>

#include "drive.h"
#include "link.h"
#include "sampler.h"

#define REPORT_INTERVAL (10 * TICKS_PER_MS)

static const struct greeting greeting = {
    .version = VERSION,
    .features = HAS_MOTOR | HAS_BRAKE | HAS_DIRECTION | HAS_SPARE,
    .tick_ns = TICK_NS,
    .span_mv = 5000,
    .delays_us = {FIRST_DELAY_US, SECOND_DELAY_US},
    .name = "ATmega328P",
};

static struct report report;
static struct spare_report spare;
static bool greeted, reporting, resumed;
static uint32_t heard_at;

static void set_reporting(bool on)
{
    resumed |= on && !reporting;
    reporting = on;
    sampler_record(on);
}

static void send_spare(void)
{
    uint8_t count = sampler_take_spare(&spare);
    link_send(KIND_SPARE, &spare, offsetof(struct spare_report, samples) + count * sizeof *spare.samples);
}

static void obey(const struct command *command)
{
    if (command->kind == KIND_HELLO) {
        drive_set(DRIVE_OFF);
        set_reporting(false);
        sampler_select(0);
        greeted = command->value == VERSION;
        link_send(KIND_GREETING, &greeting, sizeof greeting);
    } else if (command->kind == KIND_SELECT && greeted) {
        sampler_select(command->value);
        send_spare();
    } else if (command->kind == KIND_DRIVE && !greeted) {
        /* The host does not know of the reset, and its keep-alives must not start the motor again. */
        link_send(KIND_RESTARTED, NULL, 0);
    } else if (command->kind == KIND_DRIVE) {
        drive_set(command->value);
        set_reporting(true);
        report.answers = command->sequence;
        heard_at = sampler_clock();
    }
}

static void send_report(void)
{
    uint8_t rows = sampler_take(&report);
    report.state = drive_state() | (resumed ? RESUMED : 0);
    resumed = false;
    link_send(KIND_REPORT, &report, offsetof(struct report, rows) + rows * sizeof(struct row));
}

int main(void)
{
    MCUSR = 0;
    wdt_enable(WDTO_120MS); /* if the loop below stops, a reset lets go of motor and brake */
    drive_start();
    link_start();
    sampler_start();
    sei();

    /* Never sleep: entering Idle with the converter on starts a conversion that no pulse asked for. */
    for (;;) {
        struct command command;
        wdt_reset();
        drive_watch_guard();
        if (link_receive(&command))
            obey(&command);
        uint32_t now = sampler_clock();
        if (reporting && now - heard_at > HOST_TIMEOUT) {
            drive_host_silent();
            set_reporting(false);
        }
        if (reporting && (sampler_waiting() >= MAX_ROWS || now - report.ticks >= REPORT_INTERVAL))
            send_report();
        sampler_poll_spare();
        uint8_t waiting = reporting ? sampler_spare_waiting() : 0;
        drive_watch_guard();
        if (waiting >= MAX_SPARE_SAMPLES || (waiting && sampler_clock() - spare.ticks >= REPORT_INTERVAL))
            send_spare();
    }
}
