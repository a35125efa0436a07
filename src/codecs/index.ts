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
export { artDioAscii } from './art-dio/index.js';
export { BMS_CAN_IDS, BmsReassembler, fragmentBmsPacket } from './bms-can/can.js';
export { type FlexibleLayout, anoFlexibleLayout } from './ano/flexible.js';
