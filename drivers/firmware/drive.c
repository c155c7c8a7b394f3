#include "drive.h"

#include "pins.h"
#include "protocol.h"

static uint8_t cut_by;

static void switch_to(uint8_t pin)
{
    PORTD = (PORTD & ~(MOTOR | BRAKE)) | pin;
}

static void cut(uint8_t cause)
{
    switch_to(0);
    cut_by = cause;
}

void drive_start(void)
{
    PORTD |= GUARD;
    DDRD |= MOTOR | BRAKE;
}

void drive_set(uint8_t drive)
{
    if (drive != DRIVE_MOTOR) {
        cut_by = 0;
        switch_to(drive == DRIVE_BRAKE ? BRAKE : 0);
    } else if (PIND & GUARD) {
        cut(CUT_BY_GUARD);
    } else if (!cut_by) {
        switch_to(MOTOR);
    }
}

void drive_watch_guard(void)
{
    if ((PORTD & MOTOR) && (PIND & GUARD))
        cut(CUT_BY_GUARD);
}

void drive_host_silent(void)
{
    if (PORTD & MOTOR)
        cut(CUT_BY_SILENCE);
    else
        switch_to(0);
}

uint8_t drive_state(void)
{
    return cut_by | (PIND & GUARD ? GUARD_OPEN : 0);
}
