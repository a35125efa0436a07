export { Host, type HostOptions, type Logic } from './host.js';
export { Recording } from './recording.js';
export { runCycles, type CycleOptions, type CycleReport } from './run/cycles.js';
export { DRIVE_CONTROL, DRIVE_STATUS } from './signals/drive-profile.js';
export type { SignalPlace, SignalType, SignalValues, Signals } from './signals/layout.js';
export type * from './types.js';
