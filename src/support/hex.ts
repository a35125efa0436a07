import { mustBe } from './error.js';

const DIGITS = Array.from({ length: 256 }, (_, octet) => octet.toString(16).padStart(2, '0'));

/** Lower-case hex, two digits an octet. */
export function toHex(octets: ArrayLike<number>, separator = ''): string {
  let text = '';
  for (let i = 0; i < octets.length; i++) text += i === 0 ? DIGITS[octets[i]] : separator + DIGITS[octets[i]];
  return text;
}

/** A number as `0x` and a fixed count of digits. */
export function hexNumber(value: number, digits: number): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

/**
 * Reads hex as people type it: any case, with or without separators, `0x` or `\x` prefixes, an `h` suffix
 * and brackets. Gives undefined for anything else, also for half an octet.
 */
export function tryHex(text: string): Uint8Array | undefined {
  let digits = '';
  for (const word of text.split(/[\s,;:_|[\]{}()"'-]+|(?=\\x|0x)/i)) {
    if (word === '') continue;
    const match = /^(0x|\\x|\$)?([0-9a-f]+)(h)?$/i.exec(word);
    if (!match) return undefined;
    // A marked number such as 0x5 is a whole octet. A bare digit may be the remains of one.
    const group = match[1] || match[3] ? match[2].padStart(2, '0') : match[2];
    if (group.length % 2 !== 0) return undefined;
    digits += group;
  }
  const octets = new Uint8Array(digits.length / 2);
  for (let i = 0; i < octets.length; i++) octets[i] = parseInt(digits.slice(2 * i, 2 * i + 2), 16);
  return octets;
}

/** As {@link tryHex}, but refuses with an error that names `field`. */
export function fromHex(text: string, field = 'the text'): Uint8Array {
  const octets = tryHex(text);
  if (octets) return octets;
  const shown = text.length > 60 ? `${text.slice(0, 60)}...` : text;
  throw mustBe('INVALID_VALUE', field, 'hex with two digits for each octet', shown);
}
