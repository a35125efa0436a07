// The registry: one line for each protocol.
export { ano } from './ano/index.js';
export { artDio } from './art-dio/index.js';
export { bmsCan } from './bms-can/index.js';
export { deltaRobot } from './delta-robot/index.js';
export { gd2040 } from './gd2040/index.js';
export { gosuncn } from './gosuncn/index.js';
export { lockBoard } from './lock-board/index.js';
export { modbusAscii, modbusRtu } from './modbus/index.js';
export { motionPlatform } from './motion-platform/index.js';
export { referee2018 } from './referee-2018/index.js';
export { referee2021 } from './referee-2021/index.js';
export { rrc } from './rrc/index.js';
export { rwh743 } from './rwh743/index.js';
export { sentryVision } from './sentry-vision/index.js';
export { ugvChassis } from './ugv-chassis/index.js';
export { yd2037 } from './yd2037/index.js';
