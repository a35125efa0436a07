export {
  openEthercat,
  openEthercatPort,
  type EthercatOptions,
  type EthercatPortOptions,
  type Relay,
  type SafetyBus,
} from './bus.js';
export type { Place } from './place.js';
export { SafetySegment } from './simulation.js';
