/*
 * The strength of one block of safe data with its CRC, on a channel that flips each bit independently.
 * The CRC is linear, so an error passes exactly if its flips in the CRC are the CRC of its other flips.
 * That holds whatever was sent, and makes the count exact: there is one such error for each pattern in the data.
 */
import { crcOver, lowThenHigh } from '../models/calc-crc.js';
import { COMMANDS } from '../models/frame.js';
import type { Verdict } from './verdict.js';

/** 8.1.3.2. */
export const BIT_ERROR_RATE = 0.01;

/** The figure that 8.1.3.2 gives as a rate per hour. Here it bounds the probability for one block. */
const LIMIT = 1e-9;

const CRC_BITS = 16;

/** The only error in a command that leaves it one that the receiver expects. */
export const COMMAND_SWAP = COMMANDS.ProcessData ^ COMMANDS.FailSafeData;

export type Crc = (octets: number[]) => number;

export interface Strength {
  /** The fewest flipped bits that pass. */
  readonly hammingDistance: number;
  /** At index w, how many errors of w bits pass. */
  readonly weights: readonly number[];
  /** The probability that a block arrives changed and passes. */
  readonly residual: number;
}

function weightOf(pattern: number): number {
  return pattern === 0 ? 0 : 1 + weightOf(pattern & (pattern - 1));
}

/** For errors in the data and the CRC alone, or with `commandError` in the command as well. */
export function strengthOf(dataBits: 8 | 16, crc: Crc = crcOver, commandError = 0): Strength {
  const bits = dataBits + CRC_BITS + (commandError === 0 ? 0 : 8);
  const weights = new Array<number>(bits + 1).fill(0);
  for (let error = commandError === 0 ? 1 : 0; error < 2 ** dataBits; error++) {
    const crcError = crc([commandError, ...lowThenHigh(error).slice(0, dataBits / 8)]);
    weights[weightOf(commandError) + weightOf(error) + weightOf(crcError)] += 1;
  }
  const chanceOf = (weight: number): number =>
    BIT_ERROR_RATE ** weight * (1 - BIT_ERROR_RATE) ** (bits - weight);
  return {
    hammingDistance: weights.findIndex((count) => count > 0),
    weights,
    residual: weights.reduce((sum, count, weight) => sum + count * chanceOf(weight), 0),
  };
}

function describe({ hammingDistance, weights, residual }: Strength): string {
  return (
    `Hamming distance ${hammingDistance} (errors of that weight: ${weights[hammingDistance]}), ` +
    `residual error probability ${residual.toExponential(2)}`
  );
}

export function checkCrc(dataBits: 8 | 16, crc: Crc = crcOver): Verdict {
  const data = strengthOf(dataBits, crc);
  const swap = strengthOf(dataBits, crc, COMMAND_SWAP);
  return {
    passed: data.residual + swap.residual < LIMIT,
    summary: `${dataBits} data bits: ${describe(data)}`,
    details: `with ProcessData and FailSafeData swapped: ${describe(swap)}`,
  };
}
