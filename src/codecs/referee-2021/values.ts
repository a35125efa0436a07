// Identifiers and values that several messages use. Tables and sections are those of V1.3.
import { enumeration, flags, u16le, u8, ubits } from '../core/index.js';

export const V1_0 = { when: { version: '1.0' } };
export const V1_3 = { when: { version: '1.3' } };

/** The robots that an operator drives, each with a client (section 5). */
export const OPERATED_ROBOTS = {
  1: 'redHero',
  2: 'redEngineer',
  3: 'redStandard3',
  4: 'redStandard4',
  5: 'redStandard5',
  6: 'redAerial',
  101: 'blueHero',
  102: 'blueEngineer',
  103: 'blueStandard3',
  104: 'blueStandard4',
  105: 'blueStandard5',
  106: 'blueAerial',
} as const;

export const CLIENTS = {
  0x0101: 'redHeroClient',
  0x0102: 'redEngineerClient',
  0x0103: 'redStandard3Client',
  0x0104: 'redStandard4Client',
  0x0105: 'redStandard5Client',
  0x0106: 'redAerialClient',
  0x0165: 'blueHeroClient',
  0x0166: 'blueEngineerClient',
  0x0167: 'blueStandard3Client',
  0x0168: 'blueStandard4Client',
  0x0169: 'blueStandard5Client',
  0x016a: 'blueAerialClient',
} as const;

/** Section 5, with the darts of table 3-9. */
export const ROBOTS = {
  ...OPERATED_ROBOTS,
  7: 'redSentry',
  8: 'redDart',
  9: 'redRadar',
  107: 'blueSentry',
  108: 'blueDart',
  109: 'blueRadar',
} as const;

export const ROBOT_OR_NONE = { 0: 'none', ...ROBOTS } as const;

/** Section 7.1. */
export const TARGETS = {
  ...ROBOT_OR_NONE,
  10: 'redOutpost',
  11: 'redBase',
  110: 'blueOutpost',
  111: 'blueBase',
} as const;

/** Table 3-3. */
export const robotsHp = {
  hero: u16le(),
  engineer: u16le(),
  standard3: u16le(),
  standard4: u16le(),
  standard5: u16le(),
  sentry: u16le(),
};

/** Table 3-12. */
export const buffs = flags(u8(), ['healing', 'fasterCooling', 'defense', 'attack']);

/** Table 3-14. */
export const damage = {
  armor: ubits(4, { note: 'The plate that was hit, 0 to 4; otherwise 0' }),
  cause: enumeration(ubits(4), {
    0: 'hit',
    1: 'moduleOffline',
    2: 'overSpeed',
    3: 'overHeat',
    4: 'overPower',
    5: 'collision',
  }),
};
