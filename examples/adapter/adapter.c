/*
 * The adapter protocol (docs/adapter.md) in C99, around the functions of stack.h. It needs no change.
 * It is no general JSON parser: in a request each key occurs once, and no string has an escape.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stack.h"

static char line[2 * STACK_MAX_PARAMETERS + 1024];
static size_t own_size, their_size; /* 0 until a node is configured */

/* Where the value of `key` begins in the line, or "". */
static const char *value_of(const char *key) {
  char quoted[32];
  snprintf(quoted, sizeof quoted, "\"%s\"", key);
  for (const char *found = line; (found = strstr(found, quoted));) {
    found += strlen(quoted);
    found += strspn(found, " \t");
    /* "command" is a value as well as a key. */
    if (*found == ':') return found + strspn(found, " \t:");
  }
  return "";
}

static bool is(const char *key, const char *text) {
  const char *value = value_of(key);
  return value[0] == '"' && strncmp(value + 1, text, strlen(text)) == 0 && value[1 + strlen(text)] == '"';
}

static double number(const char *key) { return strtod(value_of(key), NULL); }

/* Reads hex into `octets`, and returns how many there are: 0 for null. */
static size_t read_hex(const char *key, uint8_t *octets, size_t capacity) {
  const char *text = value_of(key);
  size_t count = 0;
  if (*text++ != '"') return 0;
  for (; count < capacity && isxdigit((unsigned char)text[0]) && isxdigit((unsigned char)text[1]); text += 2) {
    const char digits[] = {text[0], text[1], '\0'};
    octets[count++] = (uint8_t)strtoul(digits, NULL, 16);
  }
  return count;
}

static void write_hex(const char *before, const uint8_t *octets, size_t count) {
  fputs(before, stdout);
  for (size_t i = 0; i < count; i++) printf("%02x", octets[i]);
  putchar('"');
}

static void write_text(const char *before, const char *text) {
  fputs(before, stdout);
  for (; *text; text++) {
    if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ') printf("\\u%04x", (unsigned)*text);
    else putchar(*text);
  }
  putchar('"');
}

static void configure(void) {
  static uint8_t parameters[STACK_MAX_PARAMETERS];
  struct stack_config config = {
      .is_master = is("role", "master"),
      .slave_address = (uint16_t)number("slaveAddress"),
      .output_size = (size_t)number("outputSize"),
      .input_size = (size_t)number("inputSize"),
      .parameter_size = (size_t)number("applicationParameterSize"),
      .parameters = parameters,
      .connection_id = (uint16_t)number("connectionId"),
      .watchdog_ms = (uint16_t)number("watchdogMs"),
      .parameter_verdict = (uint8_t)number("parameterVerdict"),
  };
  if (config.is_master) config.parameter_size = read_hex("applicationParameters", parameters, sizeof parameters);

  const bool fits = config.output_size <= STACK_MAX_DATA && config.input_size <= STACK_MAX_DATA;
  const char *refusal = fits ? stack_configure(&config) : "more safe data than a PDU can hold";
  own_size = refusal ? 0 : config.is_master ? config.output_size : config.input_size;
  their_size = config.is_master ? config.input_size : config.output_size;
  if (refusal) write_text("\"unsupported\":\"", refusal);
}

/* Carries out a step, and returns false if the line is none. */
static bool step(void) {
  static uint8_t rx[STACK_MAX_PDU], mine[STACK_MAX_DATA];
  if (is("do", "reset")) stack_reset(number("at"));
  else if (is("do", "command")) stack_set_data_command(is("command", "ProcessData"));
  else if (is("do", "cycle")) {
    const size_t rx_size = read_hex("rx", rx, sizeof rx);
    read_hex("mine", mine, sizeof mine);
    stack_cycle(number("at"), rx_size > 0 ? rx : NULL, rx_size, mine);
  } else return false;
  return true;
}

static void show(void) {
  static uint8_t octets[STACK_MAX_PDU];
  const size_t pdu_size = own_size == 1 ? 6 : 2 * own_size + 3;
  stack_pdu(octets, pdu_size);
  write_hex("\"tx\":\"", octets, pdu_size);
  if (stack_theirs(octets, their_size)) write_hex(",\"theirs\":\"", octets, their_size);
  const char *state = stack_state();
  if (state) write_text(",\"state\":\"", state);
}

int main(void) {
  while (fgets(line, sizeof line, stdin)) {
    putchar('{');
    if (is("do", "configure")) configure();
    else if (own_size > 0 && step()) show();
    else write_text("\"error\":\"", "no such request, or no node is configured");
    puts("}");
    fflush(stdout);
  }
  return 0;
}
