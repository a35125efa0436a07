// Laid out from the document's tables, with checksums computed apart from the codec.
import { fromHex } from '../../../src/support/hex.js';

const toClient = { sender: 'blueStandard3', receiver: 'blueStandard3Client' };
const zones = [
  { active: true, effect: 'redHealing' },
  { active: false, effect: 'redSupply' },
  { active: true, effect: 'blueHealing' },
  { active: false, effect: 'blueSupply' },
  { active: true, effect: 'noShooting' },
  { active: false, effect: 'noMoving' },
];

const blank = { startAngle: 0, endAngle: 0, radius: 0, endX: 0, endY: 0 };
const head = (name, operation, type, layer, color) => ({ name, operation, type, layer, color });
const pen = (width, startX, startY) => ({ width, startX, startY });
const idle = { ...head('', 'none', 'line', 0, 'team'), ...pen(0, 0, 0), ...blank };
const line = {
  ...head('ln1', 'add', 'line', 0, 'team'),
  ...pen(2, 100, 200),
  ...blank,
  endX: 1820,
  endY: 1000,
};
const rectangle = {
  ...head('\0\0\x01', 'modify', 'rectangle', 9, 'white'),
  ...pen(1023, 2047, 0),
  ...blank,
  endX: 1,
  endY: 2047,
};
const circle = { ...head('c', 'add', 'circle', 1, 'yellow'), ...pen(3, 960, 540), ...blank, radius: 300 };
// With leftovers in the bits that an ellipse ignores.
const ellipse = {
  ...head('el', 'delete', 'ellipse', 2, 'green'),
  ...pen(4, 961, 541),
  startAngle: 511,
  endAngle: 7,
  radius: 5,
  endX: 80,
  endY: 40,
};
const arc = {
  ...head('arc', 'add', 'arc', 3, 'orange'),
  ...pen(5, 962, 542),
  startAngle: 30,
  endAngle: 360,
  radius: 0,
  endX: 90,
  endY: 45,
};
const float = {
  ...head('flt', 'add', 'float', 4, 'purple'),
  ...pen(2, 50, 700),
  fontSize: 20,
  decimals: 3,
  value: -12.625,
};
const integer = {
  ...head('int', 'modify', 'integer', 5, 'pink'),
  ...pen(3, 50, 800),
  fontSize: 30,
  decimals: 0,
  value: -123456,
};
const label = {
  ...head('txt', 'add', 'text', 6, 'cyan'),
  ...pen(4, 60, 900),
  fontSize: 40,
  length: 5,
  radius: 0,
  endX: 0,
  endY: 0,
};

export const vectors = [
  {
    message: 'matchStatus',
    hex: 'a50b000781 0100 43a3010048ce6100000000 708b',
    fields: {
      sequence: 7,
      competition: 'aiChallenge',
      stage: 'combat',
      stageTimeLeft: 419,
      unixTime: 1640908800,
    },
  },
  {
    message: 'matchStatus',
    hex: 'a50b000781 0100 1101008877665544332211 43ea',
    fields: {
      sequence: 7,
      competition: 'championship',
      stage: 'setup',
      stageTimeLeft: 1,
      unixTime: '1234605616436508552',
    },
  },
  { message: 'matchResult', hex: 'a5010007eb 0200 01 58e9', fields: { sequence: 7, winner: 'red' } },
  {
    message: 'robotHp',
    hex: 'a5200007d4 0300 2d012e012f013001310132013301340159025a025b025c025d025e025f026002 9739',
    fields: {
      sequence: 7,
      red: {
        hero: 301,
        engineer: 302,
        standard3: 303,
        standard4: 304,
        standard5: 305,
        sentry: 306,
        outpost: 307,
        base: 308,
      },
      blue: {
        hero: 601,
        engineer: 602,
        standard3: 603,
        standard4: 604,
        standard5: 605,
        sentry: 606,
        outpost: 607,
        base: 608,
      },
    },
  },
  {
    message: 'dartLaunch',
    hex: 'a5030007a4 0400 021301 d6b9',
    fields: { sequence: 7, team: 'blue', matchTimeLeft: 275 },
  },
  {
    message: 'challengeStatus',
    hex: 'a50d000750 0500 4387cb32002c01000007000200 6406',
    fields: {
      sequence: 7,
      zones,
      red1Projectiles: 50,
      red2Projectiles: 300,
      blue1Projectiles: 0,
      blue2Projectiles: 7,
      lurking: 'lurking',
    },
  },
  {
    message: 'challengeStatus',
    hex: 'a50b000781 0500 4387cb32002c0100000700 9ade',
    fields: {
      sequence: 7,
      zones,
      red1Projectiles: 50,
      red2Projectiles: 300,
      blue1Projectiles: 0,
      blue2Projectiles: 7,
    },
  },
  {
    message: 'fieldEvents',
    hex: 'a5040007de 0101 a9040000 4fe2',
    fields: {
      sequence: 7,
      events: [
        'healingZone1Occupied',
        'powerRuneAttackPointOccupied',
        'largePowerRuneActive',
        'elevatedGround3Occupied',
        'outpostAlive',
      ],
    },
  },
  {
    message: 'fieldEvents',
    hex: 'a5040007de 0101 56030000 98ab',
    fields: {
      sequence: 7,
      events: [
        'healingZone2Occupied',
        'healingZone3Occupied',
        'smallPowerRuneActive',
        'elevatedGround2Occupied',
        'elevatedGround4Occupied',
        'baseShielded',
      ],
    },
  },
  {
    message: 'supplierAction',
    hex: 'a5040007de 0201 02680196 93c4',
    fields: { sequence: 7, supplier: 2, robot: 'blueStandard4', outlet: 'preparing', projectiles: 150 },
  },
  {
    message: 'requestSupply',
    hex: 'a5030007a4 0301 010332 5cec',
    fields: { sequence: 7, supplier: 1, robot: 'redStandard3', projectiles: 50 },
  },
  {
    message: 'warning',
    hex: 'a50200070f 0401 0266 1c6f',
    fields: { sequence: 7, level: 'redCard', robot: 'blueEngineer' },
  },
  { message: 'dartCountdown', hex: 'a5010007eb 0501 0f fb95', fields: { sequence: 7, timeLeft: 15 } },
  {
    message: 'robotStatus',
    hex: 'a51b0007cb 0102 6b03c20158020a0040011e000f00f00012001400c8001000500005 9227',
    fields: {
      sequence: 7,
      robot: 'blueSentry',
      level: 3,
      hp: 450,
      maxHp: 600,
      first17mm: { coolingRate: 10, heatLimit: 320, speedLimit: 30 },
      second17mm: { coolingRate: 15, heatLimit: 240, speedLimit: 18 },
      barrel42mm: { coolingRate: 20, heatLimit: 200, speedLimit: 16 },
      chassisPowerLimit: 80,
      powered: ['gimbal', 'shooter'],
    },
  },
  {
    message: 'powerAndHeat',
    hex: 'a51000070a 0202 245edc0500001142fa000a0014002c01 6d7a',
    fields: {
      sequence: 7,
      voltage: 24100,
      current: 1500,
      power: 36.25,
      powerBuffer: 250,
      heatFirst17mm: 10,
      heatSecond17mm: 20,
      heat42mm: 300,
    },
  },
  {
    message: 'position',
    hex: 'a51000070a 0302 0000c03f000010c00000003f0000b442 41a5',
    fields: { sequence: 7, x: 1.5, y: -2.25, z: 0.5, yaw: 90 },
  },
  {
    message: 'buffs',
    hex: 'a5010007eb 0402 0a e2b2',
    fields: { sequence: 7, buffs: ['fasterCooling', 'attack'] },
  },
  { message: 'aerialEnergy', hex: 'a5010007eb 0502 1e 9bbe', fields: { sequence: 7, attackTimeLeft: 30 } },
  {
    message: 'damage',
    hex: 'a5010007eb 0602 54 a1bc',
    fields: { sequence: 7, armor: 4, cause: 'collision' },
  },
  {
    message: 'shot',
    hex: 'a50700073a 0702 01020c0000ec41 081e',
    fields: { sequence: 7, projectile: '17mm', barrel: 'second17mm', rate: 12, speed: 29.5 },
  },
  {
    message: 'supplies',
    hex: 'a506000791 0802 f40114009001 5c9d',
    fields: { sequence: 7, projectiles17mm: 500, projectiles42mm: 20, coins: 400 },
  },
  {
    message: 'rfid',
    hex: 'a5040007de 0902 a5000000 8e2a',
    fields: { sequence: 7, cards: ['base', 'powerRune', 'resourceIsland', 'engineerCard'] },
    options: { version: '1.0' },
  },
  {
    message: 'rfid',
    hex: 'a5040007de 0902 5a000000 5cef',
    fields: { sequence: 7, cards: ['elevatedGround', 'launchRamp', 'outpost', 'healingZone'] },
    options: { version: '1.3' },
  },
  {
    message: 'dartStatus',
    hex: 'a506000791 0a02 000190015e01 d813',
    fields: {
      sequence: 7,
      opening: 'open',
      openingNumber: 0,
      target: 'base',
      targetNumber: 1,
      targetChangedAt: 400,
      launchOrderedAt: 350,
    },
  },
  {
    message: 'dartStatus',
    hex: 'a50c0007fb 0a02 00019001b5af000354015e01 7eb8',
    fields: {
      sequence: 7,
      opening: 'closed',
      target: 'outpost',
      openingNumber: 0,
      targetNumber: 1,
      targetChangedAt: 400,
      dartSpeeds: [18.1, 17.5, 0, 0.3],
      launchedAt: 340,
      launchOrderedAt: 350,
    },
  },
  {
    message: 'dartStatus',
    hex: 'a50c0007fb 0a02 00019001b5af000354015e01 7eb8',
    fields: {
      sequence: 7,
      opening: 'open',
      target: 'base',
      openingNumber: 0,
      targetNumber: 1,
      targetChangedAt: 400,
      dartSpeeds: [18.1, 17.5, 0, 0.3],
      launchedAt: 340,
      launchOrderedAt: 350,
    },
    options: { version: '1.3' },
  },
  {
    message: 'robotData',
    hex: 'a508000765 0103 ff0201000700dead 814f',
    fields: {
      sequence: 7,
      contentId: 0x02ff,
      sender: 'redHero',
      receiver: 'redSentry',
      data: fromHex('dead'),
    },
  },
  {
    message: 'robotData',
    hex: 'a506000791 0103 00026d006700 e6e0',
    fields: {
      sequence: 7,
      contentId: 0x0200,
      sender: 'blueRadar',
      receiver: 'blueStandard3',
      data: fromHex(''),
    },
    options: { direction: 'from-device' },
  },
  {
    message: 'deleteGraphics',
    hex: 'a508000765 0103 0001670067010109 6876',
    fields: { sequence: 7, contentId: 0x0100, ...toClient, operation: 'deleteLayer', layer: 9 },
  },
  {
    message: 'drawOneGraphic',
    hex: 'a51500073f 0103 010167006701666c742911850102c88057afceffff b9b5',
    fields: { sequence: 7, contentId: 0x0101, ...toClient, graphics: [float] },
  },
  {
    message: 'drawOneGraphic',
    hex: 'a51500073f 0103 010167006701666c742911850102c8805700004ac1 d723',
    fields: { sequence: 7, contentId: 0x0101, ...toClient, graphics: [float] },
    options: { version: '1.0' },
  },
  {
    message: 'drawTwoGraphics',
    hex: 'a52400074a 0103 0201670067016c6e31010000000290011900701c7d666c742911850102c88057afceffff b364',
    fields: { sequence: 7, contentId: 0x0102, ...toClient, graphics: [line, float] },
  },
  {
    message: 'drawTwoGraphics',
    hex: 'a52400074a 0103 0201670067016c6e31010000000290011900701c7d666c742911850102c8805700004ac1 ddf2',
    fields: { sequence: 7, contentId: 0x0102, ...toClient, graphics: [line, float] },
    options: { version: '1.0' },
  },
  {
    message: 'drawFiveGraphics',
    hex: 'a551000790 0103 0301670067016300005104000003008f432c010000000000000000000000000000000000666c742911850102c88057afceffff617263e18c07b40508cf430068a105000000000000000000000000000000 e4cc',
    fields: { sequence: 7, contentId: 0x0103, ...toClient, graphics: [circle, idle, float, arc, idle] },
  },
  {
    message: 'drawFiveGraphics',
    hex: 'a551000790 0103 0301670067016300005104000003008f432c010000000000000000000000000000000000666c742911850102c8805700004ac1617263e18c07b40508cf430068a105000000000000000000000000000000 4fc9',
    fields: { sequence: 7, contentId: 0x0103, ...toClient, graphics: [circle, idle, float, arc, idle] },
    options: { version: '1.0' },
  },
  {
    message: 'drawSevenGraphics',
    hex: 'a56f0007ba 0103 0401670067016c6e31010000000290011900701c7d0000014a220000ffff1f000004e0ff6300005104000003008f432c010000656c009bc8ff030404af4305400105617263e18c07b40508cf430068a105666c742911850102c88057afceffff696e747295070003c80064c01dfeff ed9f',
    fields: {
      sequence: 7,
      contentId: 0x0104,
      ...toClient,
      graphics: [line, rectangle, circle, ellipse, arc, float, integer],
    },
  },
  {
    message: 'drawSevenGraphics',
    hex: 'a56f0007ba 0103 0401670067016c6e31010000000290011900701c7d0000014a220000ffff1f000004e0ff6300005104000003008f432c010000656c009bc8ff030404af4305400105617263e18c07b40508cf430068a105666c742911850102c8805700004ac1696e747295070003c80064c01dfeff 7dfe',
    fields: {
      sequence: 7,
      contentId: 0x0104,
      ...toClient,
      graphics: [line, rectangle, circle, ellipse, arc, float, integer],
    },
    options: { version: '1.0' },
  },
  {
    message: 'drawText',
    hex: 'a53300077a 0103 100167006701747874b9198a0204f0807000000000524541445900000000000000000000000000000000000000000000000000 bb97',
    fields: { sequence: 7, contentId: 0x0110, ...toClient, graphic: label, text: 'READY' },
  },
  {
    message: 'customController',
    hex: 'a5030007a4 0203 010203 bce7',
    fields: { sequence: 7, data: fromHex('010203') },
    options: { direction: 'from-device' },
  },
  {
    message: 'mapCommand',
    hex: 'a50f00071f 0303 000048410000e8400000803f416e00 74a2',
    fields: { sequence: 7, x: 12.5, y: 7.25, z: 1, key: 0x41, target: 'blueOutpost' },
  },
  {
    message: 'remoteControl',
    hex: 'a50c0007fb 0403 fbff2c01ffff010011810000 d792',
    fields: {
      sequence: 7,
      mouseX: -5,
      mouseY: 300,
      wheel: -1,
      leftButton: true,
      rightButton: false,
      keys: ['w', 'shift', 'r', 'b'],
    },
  },
  {
    message: 'mapMarker',
    hex: 'a50a00072a 0503 6500000048410000e840 ad05',
    fields: { sequence: 7, target: 'blueHero', x: 12.5, y: 7.25 },
  },
  {
    message: 'mapMarker',
    hex: 'a50e0007b4 0503 6500000048410000e84000003442 036a',
    fields: { sequence: 7, target: 'blueHero', x: 12.5, y: 7.25, heading: 45 },
  },
  {
    message: 'unknown',
    hex: 'a523000730 0100 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122 616b',
    fields: {
      sequence: 7,
      code: 0x0001,
      data: fromHex('000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122'),
    },
    options: { direction: 'from-device' },
  },
  {
    message: 'unknown',
    hex: 'a51c0007b1 0300 00000000000000000000000000000000000000000000000000000000 e235',
    fields: {
      sequence: 7,
      code: 0x0003,
      data: fromHex('00000000000000000000000000000000000000000000000000000000'),
    },
    options: { direction: 'from-device' },
  },
  {
    message: 'unknown',
    hex: 'a50200070f 0301 0103 fe26',
    fields: { sequence: 7, code: 0x0103, data: fromHex('0103') },
  },
  {
    message: 'unknown',
    hex: 'a50700073a 0103 00030100070001 1a52',
    fields: { sequence: 7, code: 0x0301, data: fromHex('00030100070001') },
  },
  {
    message: 'unknown',
    hex: 'a514000794 0103 0101670067010000000000000000000000000000 a4cb',
    fields: { sequence: 7, code: 0x0301, data: fromHex('0101670067010000000000000000000000000000') },
  },
  {
    message: 'unknown',
    hex: 'a51f000755 0203 00000000000000000000000000000000000000000000000000000000000000 743d',
    fields: {
      sequence: 7,
      code: 0x0302,
      data: fromHex('00000000000000000000000000000000000000000000000000000000000000'),
    },
    options: { direction: 'from-device' },
  },
  {
    message: 'unknown',
    hex: 'a50b000781 0500 4387cb32002c0100000700 9ade',
    fields: { sequence: 7, code: 0x0005, data: fromHex('4387cb32002c0100000700') },
    options: { direction: 'from-device', version: '1.3' },
  },
];
