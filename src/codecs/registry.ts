import { mustBe } from '../support/error.js';
import type { Protocol } from './core/index.js';
import * as all from './protocols.js';

/** Every protocol, in the order of their IDs. */
export const protocols: readonly Protocol[] = (Object.values(all) as Protocol[]).sort((a, b) =>
  a.id < b.id ? -1 : 1,
);

export function protocolById(id: string): Protocol {
  const protocol = protocols.find((each) => each.id === id);
  if (protocol) return protocol;
  throw mustBe('INVALID_OPTION', 'protocol', `one of ${protocols.map((each) => each.id).join(', ')}`, id);
}
