export type {
  CodecOptions,
  DecoderOptions,
  Direction,
  FieldsOf,
  Frame,
  FrameOf,
  Noise,
  Protocol,
  RawFields,
  StreamDecoder,
} from './core/index.js';
export * from './protocols.js';
export { protocolById, protocols } from './registry.js';
