// Master and simulated segment in two network namespaces, with a veth pair as their cable.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { vethPair } from '../../bench/ethercat/veth.js';
import { FSOE, fsoe, run, scratchFolder, start } from '../helpers/cli.js';

const ESI = 'examples/ethercat/simulated-devices.xml';
const WATCHDOG_MS = 2000;
const WD_EXPIRED = 5;

function cable() {
  const pair = vethPair();
  onTestFinished(pair.remove);
  return pair;
}

const fsoeAt = (end, ...args) => end.exec(process.execPath, FSOE, ...args);

async function serve({ segment }) {
  const served = start('ip', fsoeAt(segment, 'segment', '--link', segment.link));
  await served.waitFor(/serving 4 simulated devices/, { stream: 'stderr' });
  return served;
}

/** Scans, and runs what the scan wrote, with a watchdog that a busy machine does not trip. */
async function scanAndRun({ master }) {
  const config = join(scratchFolder(), 'plc.yaml');
  const scan = await run('ip', fsoeAt(master, 'scan', '--link', master.link, '--esi', ESI, '--out', config));
  expect(scan).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/SIM-COUPLER.*SIM-INPUT.*SIM-OUTPUT.*SIM-DRIVE/s),
  });
  writeFileSync(
    config,
    readFileSync(config, 'utf8').replaceAll('watchdogMs: 100', `watchdogMs: ${WATCHDOG_MS}`),
  );
  const host = start('ip', fsoeAt(master, 'run', config, '--interactive'));
  await host.waitFor(/contact1 = true/);
  await host.waitFor(/stoActive = true/);
  return host;
}

/** Each row holds the values of `fields` in one packet that passes the filter. */
async function tshark(capture, filter, ...fields) {
  const { status, stdout } = await run('tshark', [
    '-n',
    '-r',
    capture,
    '-Y',
    filter,
    '-T',
    'fields',
    ...fields.flatMap((field) => ['-e', field]),
  ]);
  expect(status).toBe(0);
  return stdout
    .split('\n')
    .filter((line) => line !== '')
    .map((line) => line.split('\t'));
}

describe('EtherCAT over veth', () => {
  it('is sound to tshark, survives a pulled cable, and is explained by fsoe analyze', async () => {
    const pair = cable();
    const capture = join(scratchFolder(), 'segment.pcapng');
    const dumpcap = start('ip', pair.master.exec('dumpcap', '-q', '-i', 'master0', '-w', capture));
    await dumpcap.waitFor(/File:/, { stream: 'stderr' });
    const segment = await serve(pair);
    const host = await scanAndRun(pair);

    host.child.stdin.write('set simOutput2.output1 true\n');
    await segment.waitFor(/position 2: OP, FSoE Data, outputs 01/);
    await host.waitFor(/feedback1 = true/);

    const [from, segmentFrom] = [host, segment].map(({ output }) => output.stdout.length);
    pair.segment.set('down');
    await host.waitFor(/no frame comes back on ethercat:master0/, { from });
    await host.waitFor(/(WD_EXPIRED.*){3}/s, { from });
    await host.waitFor(/contact1 = false/, { from });
    await segment.waitFor(/position 2: SAFE-OP, FSoE Reset, outputs 00/, { from: segmentFrom });

    pair.segment.set('up');
    await host.waitFor(/sync manager watchdog expired.*all devices are in OP/s, { from });
    await host.waitFor(/(type ack.*){3}/s, { from });
    host.child.stdin.write('ack\n');
    await host.waitFor(/contact1 = true/, { from });
    host.child.stdin.write('stop\n');
    expect((await host.done).status).toBe(0);
    dumpcap.child.kill('SIGINT');
    await dumpcap.done;

    const fields = [
      'eth.type',
      '_ws.malformed',
      '_ws.expert.severity',
      'eth.src',
      'ecat.sub1.cmd',
      'ecat.sub1.cnt',
      'ecat.reg.alstatus',
      'ecat_mailbox.coe.sdoidx',
    ];
    const packets = await tshark(capture, 'frame', ...fields);
    const seen = (column, rows = packets) => new Set(rows.flatMap((row) => row[column].split(',')));
    expect([seen(0), seen(1), seen(2)]).toEqual([new Set(['0x88a4']), new Set(['']), new Set([''])]);
    const returned = packets.filter((row) => row[3].startsWith('12:'));
    // Three devices with outputs and inputs count 9, and 3 while they are in SAFE-OP with an error.
    const images = returned.filter((row) => row[4] === '0x0c');
    expect([...seen(5, images)]).toEqual(expect.arrayContaining(['9', '3']));
    expect([...seen(6, returned)]).toEqual(
      expect.arrayContaining(['0x0001', '0x0002', '0x0004', '0x0008', '0x0014']),
    );
    expect([...seen(7, returned)]).toEqual(
      expect.arrayContaining(['0x1c12', '0x1c13', '0x1700', '0x1b00', '0xf980']),
    );

    const { connections } = JSON.parse((await fsoe(['analyze', '--json', capture])).stdout);
    expect(connections.toSorted((a, b) => a.connectionId - b.connectionId)).toMatchObject([
      { connectionId: 1, slaveAddress: 1, watchdogMs: WATCHDOG_MS, outputSize: 1, inputSize: 1 },
      { connectionId: 2, slaveAddress: 2, watchdogMs: WATCHDOG_MS, outputSize: 1, inputSize: 1 },
      { connectionId: 3, slaveAddress: 3, watchdogMs: WATCHDOG_MS, outputSize: 2, inputSize: 4 },
    ]);
    for (const { resets } of connections)
      expect(resets.find(({ code }) => code !== 0)).toMatchObject({ code: WD_EXPIRED });
  });

  it('comes back after its own interface was down, and after it was replaced', async () => {
    const pair = cable();
    await serve(pair);
    const host = await scanAndRun(pair);
    let from = host.output.stdout.length;
    pair.master.set('down');
    await host.waitFor(/no frame comes back.*the interface is down/, { from });
    pair.master.set('up');
    await host.waitFor(/the interface is down.*all devices are in OP/s, { from });

    from = host.output.stdout.length;
    pair.unplug();
    await host.waitFor(/no frame comes back.*the interface is gone/, { from });
    pair.plug();
    await serve(pair);
    await host.waitFor(/lost its power, or was replaced.*all devices are in OP/s, { from });
  });

  it('carries a conformance run to a slave', async () => {
    const pair = cable();
    await serve(pair);
    const flags =
      '--role slave --position 2 --slave-address 2 --output-size 1 --input-size 1 --case DATA_FAIL1';
    const call = fsoeAt(
      pair.master,
      'conformance',
      '--link',
      pair.master.link,
      '--watchdog-ms',
      `${WATCHDOG_MS}`,
      ...flags.split(' '),
    );
    expect(await run('ip', call)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Cases: 2 passed, 0 failed/),
    });
  });

  it('says what is missing: the privilege, the interface or the devices', async () => {
    const { master } = cable();
    const unprivileged = ['setpriv', '--bounding-set', '-net_raw', '--inh-caps', '-net_raw'];
    const scan = (link, ...before) =>
      run('ip', master.exec(...before, process.execPath, FSOE, 'scan', '--link', link));
    const results = await Promise.all([
      scan(master.link, ...unprivileged),
      scan('ethercat:eth9'),
      scan('ethercat:lo'),
      scan(master.link),
    ]);
    expect(results.map(({ status, stderr }) => [status, stderr])).toEqual(
      [
        /needs the privilege CAP_NET_RAW/,
        /there is no network interface eth9/,
        /cannot open lo: it is not Ethernet/,
        /no EtherCAT device answers on ethercat:master0/,
      ].map((message) => [2, expect.stringMatching(message)]),
    );
  });
});
