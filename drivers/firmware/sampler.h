/* The clock, the encoder, and both channels sampled on each of its pulses. */
#pragma once

#include <stdbool.h>

#include "protocol.h"

/* From a pulse until each channel is held: interrupt entry and 2 converter clocks, then one conversion. */
#define FIRST_DELAY_US 14
#define SECOND_DELAY_US 72

void sampler_start(void);
/* Ticks since power-up. Must be called at least four times a second. */
uint32_t sampler_clock(void);
/* While this is off, pulses are still counted but give no rows. */
void sampler_record(bool on);
uint8_t sampler_waiting(void);
/* Fills in the counters, the time and the rows of consecutive pulses; returns how many rows. */
uint8_t sampler_take(struct report *report);
/* The spare inputs to sample in turn, a bit for each. */
void sampler_select(uint8_t pins);
/* Samples the next spare input every few milliseconds, if the pulses are too rare to do that. */
void sampler_poll_spare(void);
uint8_t sampler_spare_waiting(void);
/* Fills in the time, the selection and the samples; returns how many samples. */
uint8_t sampler_take_spare(struct spare_report *report);
