// The registry: one line for each protocol.
export { artDio } from './art-dio/index.js';
export { bmsCan } from './bms-can/index.js';
export { deltaRobot } from './delta-robot/index.js';
export { gd2040 } from './gd2040/index.js';
export { modbusAscii, modbusRtu } from './modbus/index.js';
export { ugvChassis } from './ugv-chassis/index.js';
export { yd2037 } from './yd2037/index.js';
