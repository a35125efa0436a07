export {
  openEthercat,
  openEthercatPort,
  type EthercatOptions,
  type EthercatPortOptions,
  type Relay,
  type SafetyBus,
} from './bus.js';
export type { DevicePlace } from './place.js';
export { SafetySegment } from './simulation.js';
