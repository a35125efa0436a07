import { InvalidArgumentError } from 'commander';
import { tryHex } from '../support/hex.js';

/** The text for `addHelpText('after', ...)`. */
export function examples(...calls: string[]): string {
  return `\n${calls.length === 1 ? 'Example' : 'Examples'}:\n${calls.map((call) => `  ${call}`).join('\n')}`;
}

/** Parses a flag's value as a whole number, decimal or `0x` hex. */
export function integerFlag(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^(-?\d+|0x[0-9a-f]+)$/i.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** Parses a flag's value as a decimal number. */
export function numberFlag(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^-?(\d+\.?\d*|\.\d+)$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`It must be a number from ${min} to ${max}, with a point for decimals.`);
  };
}

export function hexFlag(text: string): Uint8Array {
  const octets = tryHex(text);
  if (!octets) throw new InvalidArgumentError('It must be hex, with two digits for each octet.');
  return octets;
}
