export { Host, type HostOptions, type Logic } from './host.js';
export { Recording } from './recording.js';
export { runCycles, type CycleOptions, type CycleReport } from './run/cycles.js';
export { DRIVE_CONTROL, DRIVE_STATUS } from './signals/drive-profile.js';
export type { SignalPlace, SignalType, SignalValues, Signals } from './signals/layout.js';
export type * from './types.js';
export type { ConnectionConfig } from './config/connection.js';
export { loadConfig, parseConfig, type HostConfig } from './config/load.js';
export { computeTiming, type ComponentTimes, type Timing } from './timing.js';
