// The registry: one line for each protocol.
export { ugvChassis } from './ugv-chassis/index.js';
