export { openPort, type PortOptions } from './carriers/open.js';
export { duplexLink, type DuplexLinkOptions } from './links/duplex.js';
export type { Link, LinkEvent, LinkKind, SendOptions } from './links/link.js';
export { memoryLinkPair } from './links/memory.js';
export { openLink, type LinkOptions } from './links/open-link.js';
export type { PduPort } from './port.js';
