// What a protocol's folder builds on. See docs/adding-a-protocol.md.
export * from './checksum.js';
export * from './definition.js';
export * from './field.js';
export * from './framing.js';
export * from './layouts.js';
export * from './message.js';
export * from './named.js';
export * from './numbers.js';
export * from './protocol.js';
export * from './stream.js';
