/* Frames on the UART. */
#pragma once

#include <stdbool.h>

#include "protocol.h"

void link_start(void);
bool link_receive(struct command *command);
/* Returns when the last byte is on its way: within 4 ms. */
void link_send(uint8_t kind, const void *payload, uint8_t length);
