// Command 0301: data between robots, and graphics for a robot's client (V1.3, sections 4 and 5).
import {
  type Field,
  type Fields,
  type InputOf,
  type Message,
  type OutputOf,
  type Settings,
  array,
  bothWays,
  fixed,
  enumeration,
  refuse,
  u16le,
  u8,
} from '../core/index.js';
import { paddedText, rest, within } from './fields.js';
import { type Graphic, graphicV1_0, graphicV1_3, textGraphic } from './graphic.js';
import { CLIENTS, OPERATED_ROBOTS, ROBOTS, V1_0, V1_3 } from './values.js';

const INTERACTION = 0x0301;

/** An encoder takes a name or its number. */
function nameIn(table: Readonly<Record<number, string>>, id: unknown): string {
  return typeof id === 'number' ? table[id] : String(id);
}

function sameTeam({ sender, receiver }: Fields): void {
  const team = nameIn(ROBOTS, sender).startsWith('red') ? 'red' : 'blue';
  if (!nameIn(ROBOTS, receiver).startsWith(team)) {
    throw refuse('receiver', `a robot of the sender's team, ${team}`, receiver);
  }
}

function ownClient({ sender, receiver }: Fields): void {
  const client = `${nameIn(ROBOTS, sender)}Client`;
  if (nameIn(CLIENTS, receiver) !== client)
    throw refuse('receiver', `the sender's client, ${client}`, receiver);
}

const robotToClient = {
  sender: enumeration(u16le(), OPERATED_ROBOTS),
  receiver: enumeration(u16le({ note: "The sender's own client" }), CLIENTS),
};

type Drawing = Message<
  { contentId: ReturnType<typeof fixed> } & typeof robotToClient & {
      graphics: Field<OutputOf<Graphic>[], readonly InputOf<Graphic>[]>;
    }
>;

function draw(contentId: number, count: number, summary: string): Drawing[] {
  const members = (graphic: Graphic): Drawing['members'] => ({
    contentId: fixed(u16le(), contentId),
    ...robotToClient,
    graphics: array(graphic, count),
  });
  // Without a version, a float that is too large for V1.3 must be refused, not sent in the form of V1.0.
  const onlyIfAsked = (fields: Fields, { version }: Settings): void => {
    if (version === undefined) throw refuse('version', '1.0 for this layout', version);
    ownClient(fields);
  };
  return [
    bothWays(INTERACTION, summary, members(graphicV1_3), { ...V1_3, check: ownClient }),
    bothWays(INTERACTION, summary, members(graphicV1_0), { ...V1_0, check: onlyIfAsked }),
  ];
}

export const interaction = {
  robotData: bothWays(
    INTERACTION,
    "The team's own data, from one of its robots to another",
    {
      contentId: within(u16le, 0x0200, 0x02ff, 'Chosen by the team'),
      sender: enumeration(u16le(), ROBOTS),
      receiver: enumeration(u16le({ note: "Of the sender's team" }), ROBOTS),
      data: rest(112, 113),
    },
    {
      check: sameTeam,
      note: "The documents allow both 113 octets and fewer than 113, and DJI's robot code drops a frame of that size. 113 are accepted, and at most 112 sent.",
    },
  ),
  deleteGraphics: bothWays(
    INTERACTION,
    'Delete one layer of graphics, or all',
    {
      contentId: fixed(u16le(), 0x0100),
      ...robotToClient,
      operation: enumeration(u8(), { 0: 'none', 1: 'deleteLayer', 2: 'deleteAll' }),
      layer: u8({ max: 9 }),
    },
    { check: ownClient },
  ),
  drawOneGraphic: draw(0x0101, 1, 'Draw one graphic'),
  drawTwoGraphics: draw(0x0102, 2, 'Draw two graphics'),
  drawFiveGraphics: draw(0x0103, 5, 'Draw five graphics'),
  drawSevenGraphics: draw(0x0104, 7, 'Draw seven graphics'),
  drawText: bothWays(
    INTERACTION,
    'Draw text',
    {
      contentId: fixed(u16le(), 0x0110),
      ...robotToClient,
      graphic: textGraphic,
      text: paddedText(30, 'One octet for each character'),
    },
    { check: ownClient },
  ),
};
