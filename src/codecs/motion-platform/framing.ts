// A frame is ASCII: @, the command, a colon, values with commas between them, and #.
import {
  type Field,
  type Framing,
  NEED_MORE,
  NO_FRAME,
  noted,
  optional,
  refuse,
  text,
} from '../core/index.js';

const [START, COLON, STOP] = [0x40, 0x3a, 0x23];
const MAX_COMMAND_SIZE = 8;
const MAX_DATA_SIZE = 512;

const decoder = new TextDecoder();
const encoder = new TextEncoder();

const isCommandOctet = (octet: number): boolean =>
  (octet >= 0x30 && octet <= 0x39) || (octet >= 0x41 && octet <= 0x5a);
const isDataOctet = (octet: number): boolean =>
  octet >= 0x20 && octet <= 0x7e && octet !== START && octet !== STOP;

/** The position after a run of at most `limit` octets that pass `test`, if `closer` follows it. */
function after(
  octets: Uint8Array,
  from: number,
  end: number,
  { test, limit, closer }: { test: (octet: number) => boolean; limit: number; closer: number },
): number {
  let at = from;
  while (at < end && at - from < limit && test(octets[at])) at++;
  if (at === end) return NEED_MORE;
  return octets[at] === closer ? at + 1 : NO_FRAME;
}

const COMMAND = { test: isCommandOctet, limit: MAX_COMMAND_SIZE, closer: COLON };
const DATA = { test: isDataOctet, limit: MAX_DATA_SIZE, closer: STOP };

function valuesOf(frame: Uint8Array): string[] {
  const data = decoder.decode(frame.subarray(frame.indexOf(COLON) + 1, -1));
  return data.split(',').map((value) => value.trim());
}

/** A decimal or hex number without the zeros that add nothing, in upper case. Other text is left alone. */
export function shortest(value: string): string {
  const decimal = /^(-?)(\d+)\.(\d+)$/.exec(value);
  if (decimal) {
    const [, sign, whole, fraction] = decimal;
    const digits = fraction.slice(0, fraction.split('').findLastIndex((digit) => digit !== '0') + 1);
    const magnitude = BigInt(whole) + (digits && `.${digits}`);
    return magnitude === '0' ? magnitude : sign + magnitude;
  }
  return /^[\da-f]{1,4}$/i.test(value) ? parseInt(value, 16).toString(16).toUpperCase() : value;
}

const spelling = noted(
  optional(text({ max: MAX_DATA_SIZE })),
  'The values as written, if any has spare zeros, as in `3.0` or `0F`. The encoder keeps the spelling of each value that has not changed',
);

export const framing: Framing<{ spelling: Field<string | undefined> }> = {
  header: { spelling },
  maxSize: MAX_COMMAND_SIZE + MAX_DATA_SIZE + 3,
  maxDataSize: MAX_DATA_SIZE,

  measure(octets, at, end) {
    if (octets[at] !== START) return NO_FRAME;
    const data = after(octets, at + 1, end, COMMAND);
    if (data === NEED_MORE || data === NO_FRAME) return data;
    if (data === at + 2) return NO_FRAME;
    const next = after(octets, data, end, DATA);
    return next === NEED_MORE || next === NO_FRAME ? next : next - at;
  },

  open(frame) {
    const code = decoder.decode(frame.subarray(1, frame.indexOf(COLON)));
    const data = encoder.encode(valuesOf(frame).join(','));
    return { code, octets: data, start: 0, end: data.length };
  },

  readHeader(frame) {
    const values = valuesOf(frame);
    return values.every((value) => value === shortest(value)) ? {} : { spelling: values.join(',') };
  },

  wrap(code, data, header) {
    const command = typeof code === 'string' ? encoder.encode(code) : new Uint8Array(0);
    if (command.length === 0 || command.length > MAX_COMMAND_SIZE || !command.every(isCommandOctet)) {
      throw refuse('code', `1 to ${MAX_COMMAND_SIZE} capital letters or digits`, code);
    }
    if (!data.every(isDataOctet)) {
      throw refuse('data', 'printable ASCII without @ and #', decoder.decode(data));
    }
    const spelt = typeof header.spelling === 'string' ? header.spelling.split(',') : [];
    const values = decoder
      .decode(data)
      .split(',')
      .map((value, i) => (i < spelt.length && shortest(spelt[i]) === value ? spelt[i] : value))
      .join(',');
    if (values.length > MAX_DATA_SIZE) {
      throw refuse('spelling', `short enough for ${MAX_DATA_SIZE} octets of data`, values.length);
    }
    return encoder.encode(`@${code}:${values}#`);
  },
};
