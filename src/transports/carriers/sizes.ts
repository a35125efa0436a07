import { mustBe } from '../../support/error.js';

export type Role = 'master' | 'slave';

/** In safe data octets. Outputs go from master to slave. */
export interface Sizes {
  readonly outputSize: number;
  readonly inputSize: number;
}

const MAX_DATA_SIZE = 740;

/** The length of the PDU that `sender` sends (ETG.5100 8.1.1). */
export function pduLengthOf(sender: Role, sizes: Sizes): number {
  const field = sender === 'master' ? 'outputSize' : 'inputSize';
  const size = sizes[field];
  if (size === 1) return 6;
  if (Number.isInteger(size) && size >= 2 && size <= MAX_DATA_SIZE && size % 2 === 0) return 3 + 2 * size;
  throw mustBe('INVALID_OPTION', field, `1, or an even number up to ${MAX_DATA_SIZE}`, size);
}

export function partnerOf(role: Role): Role {
  if (role === 'master') return 'slave';
  if (role === 'slave') return 'master';
  throw mustBe('INVALID_OPTION', 'role', 'master or slave', role);
}
