/* Motor, brake and guard. Once cut, the motor stays off until the host has asked for something else. */
#pragma once

#include <stdint.h>

void drive_start(void);
void drive_set(uint8_t drive);
void drive_watch_guard(void);
void drive_host_silent(void);
uint8_t drive_state(void);
