/*
 * Your stack goes here: see stack.h. As it stands, this file refuses every configuration.
 *
 *   cc -o adapter adapter.c stack.c
 *   fsoe conformance --role slave --adapter ./adapter --quick
 *
 * Let the stack draw its own session IDs, from a source that differs after each power-on.
 * Print to standard error only: standard output belongs to the protocol.
 */
#include "stack.h"

#include <string.h>

const char *stack_configure(const struct stack_config *config) {
  (void)config;
  return "there is no stack in stack.c yet";
}

void stack_reset(double now_ms) { (void)now_ms; }

void stack_set_data_command(bool process_data) { (void)process_data; }

void stack_cycle(double now_ms, const uint8_t *rx, size_t rx_size, const uint8_t *mine) {
  (void)now_ms, (void)rx, (void)rx_size, (void)mine;
}

void stack_pdu(uint8_t *pdu, size_t size) { memset(pdu, 0, size); }

bool stack_theirs(uint8_t *data, size_t size) {
  (void)data, (void)size;
  return false;
}

const char *stack_state(void) { return NULL; }
