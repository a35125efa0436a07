/*
 * The FSoE master's state table: ETG.5100 8.4, row for row and in the standard's order.
 * ../meanings/master.ts sets each name used here beside the standard's notation.
 */
import type { MasterAction, MasterCheck } from '../meanings/master.js';
import { not, or, sendReset, table, unknownCommand } from './table.js';

export const masterTable = table<MasterCheck, MasterAction>('master', [
  {
    clause: '8.4.2.1',
    state: 'Reset',
    event: 'FrameReceived',
    rows: [
      {
        name: 'RESET_OK',
        condition: ['isReset'],
        actions: ['createSessionId', 'sendFirstSession', 'startWatchdog'],
        next: 'Session',
      },
      {
        name: 'RESET_STAY1',
        condition: [not('isReset')],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.2.2',
    state: 'Reset',
    event: 'WatchdogExpired',
    rows: [
      {
        name: 'RESET_WD',
        condition: [],
        actions: ['createSessionId', 'sendFirstSession', 'startWatchdog'],
        next: 'Session',
      },
    ],
  },
  {
    clause: '8.4.2.3',
    state: 'Reset',
    event: 'ResetConnection',
    rows: [
      {
        name: 'RESET_START',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.2.4',
    state: 'Reset',
    event: 'SetDataCommand',
    rows: [
      {
        name: 'RESET_STAY2',
        condition: [],
        actions: ['setDataCommand'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.3.1',
    state: 'Session',
    event: 'FrameReceived',
    rows: [
      {
        name: 'SESSION_OK',
        condition: ['isSession', 'allBytesSent', 'crcCorrect'],
        actions: ['acceptFrame', 'sendFirstConnection', 'startWatchdog'],
        next: 'Connection',
      },
      {
        name: 'SESSION_FAIL1',
        condition: ['isSession', not('crcCorrect'), 'secondSessionFrameSent'],
        actions: ['resetVariables', sendReset('INVALID_CRC'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'SESSION_STAY2',
        condition: ['isSession', not('crcCorrect'), not('secondSessionFrameSent')],
        actions: ['startWatchdog'],
        next: 'Session',
      },
      {
        name: 'SESSION_STAY1',
        condition: ['isSession', not('allBytesSent'), 'crcCorrect'],
        actions: ['acceptFrame', 'sendNextSession', 'noteSecondSessionFrame', 'startWatchdog'],
        next: 'Session',
      },
      {
        name: 'SESSION_RESET1',
        condition: ['isReset'],
        actions: ['resetVariables', 'createSessionId', 'sendFirstSession', 'startWatchdog'],
        next: 'Session',
      },
      {
        name: 'SESSION_FAIL3',
        condition: [or('isConnection', 'isParameter', 'isProcessData', 'isFailSafeData')],
        actions: ['resetVariables', sendReset('INVALID_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL4',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.3.2',
    state: 'Session',
    event: 'WatchdogExpired',
    rows: [
      {
        name: 'SESSION_WD',
        condition: [],
        actions: ['resetVariables', sendReset('WD_EXPIRED'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.3.3',
    state: 'Session',
    event: 'ResetConnection',
    rows: [
      {
        name: 'SESSION_RESET2',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.3.4',
    state: 'Session',
    event: 'SetDataCommand',
    rows: [
      {
        name: 'SESSION_STAY2',
        condition: [],
        actions: ['setDataCommand'],
        next: 'Session',
      },
    ],
  },
  {
    clause: '8.4.4.1',
    state: 'Connection',
    event: 'FrameReceived',
    rows: [
      {
        name: 'CONN_OK',
        condition: ['isConnection', 'allBytesSent', 'connIdMatches', 'connDataEchoed', 'crcCorrect'],
        actions: ['acceptFrame', 'sendFirstParameter', 'startWatchdog'],
        next: 'Parameter',
      },
      {
        name: 'CONN_FAIL1',
        condition: ['isConnection', 'connIdMatches', 'connDataEchoed', not('crcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL2',
        condition: ['isConnection', 'connIdMatches', not('connDataEchoed')],
        actions: ['resetVariables', sendReset('INVALID_DATA'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL3',
        condition: ['isConnection', not('connIdMatches')],
        actions: ['resetVariables', sendReset('INVALID_CONNID'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'CONN_STAY1',
        condition: ['isConnection', not('allBytesSent'), 'connIdMatches', 'connDataEchoed', 'crcCorrect'],
        actions: ['acceptFrame', 'sendNextConnection', 'startWatchdog'],
        next: 'Connection',
      },
      {
        name: 'CONN_RESET1',
        condition: ['isReset'],
        actions: ['resetVariables', 'createSessionId', 'sendFirstSession', 'startWatchdog'],
        next: 'Session',
      },
      {
        name: 'CONN_FAIL4',
        condition: [or('isSession', 'isParameter', 'isProcessData', 'isFailSafeData')],
        actions: ['resetVariables', sendReset('INVALID_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL5',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.4.2',
    state: 'Connection',
    event: 'WatchdogExpired',
    rows: [
      {
        name: 'CONN_WD',
        condition: [],
        actions: ['resetVariables', sendReset('WD_EXPIRED'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.4.3',
    state: 'Connection',
    event: 'ResetConnection',
    rows: [
      {
        name: 'CONN_RESET2',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.4.4',
    state: 'Connection',
    event: 'SetDataCommand',
    rows: [
      {
        name: 'CONN_STAY2',
        condition: [],
        actions: ['setDataCommand'],
        next: 'Connection',
      },
    ],
  },
  {
    clause: '8.4.5.1',
    state: 'Parameter',
    event: 'FrameReceived',
    rows: [
      {
        name: 'PARA_OK',
        condition: ['isParameter', 'allBytesSent', 'connIdMatches', 'safeParaEchoed', 'crcCorrect'],
        actions: ['acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'PARA_FAIL1',
        condition: ['isParameter', 'connIdMatches', 'safeParaEchoed', not('crcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL2',
        condition: ['isParameter', 'connIdMatches', not('safeParaEchoed')],
        actions: ['resetVariables', sendReset('INVALID_DATA'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL3',
        condition: ['isParameter', not('connIdMatches')],
        actions: ['resetVariables', sendReset('INVALID_CONNID'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'PARA_STAY1',
        condition: ['isParameter', not('allBytesSent'), 'connIdMatches', 'safeParaEchoed', 'crcCorrect'],
        actions: ['acceptFrame', 'sendNextParameter', 'startWatchdog'],
        next: 'Parameter',
      },
      {
        name: 'PARA_RESET1',
        condition: ['isReset'],
        actions: ['resetVariables', 'createSessionId', 'sendFirstSession', 'startWatchdog'],
        next: 'Session',
      },
      {
        name: 'PARA_FAIL4',
        condition: [or('isSession', 'isConnection', 'isProcessData', 'isFailSafeData')],
        actions: ['resetVariables', sendReset('INVALID_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL5',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.5.2',
    state: 'Parameter',
    event: 'WatchdogExpired',
    rows: [
      {
        name: 'PARA_WD',
        condition: [],
        actions: ['resetVariables', sendReset('WD_EXPIRED'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.5.3',
    state: 'Parameter',
    event: 'ResetConnection',
    rows: [
      {
        name: 'PARA_RESET2',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.5.4',
    state: 'Parameter',
    event: 'SetDataCommand',
    rows: [
      {
        name: 'PARA_STAY2',
        condition: [],
        actions: ['setDataCommand'],
        next: 'Parameter',
      },
    ],
  },
  {
    clause: '8.4.6.1',
    state: 'Data',
    event: 'FrameReceived',
    rows: [
      {
        name: 'DATA_OK1',
        condition: ['isProcessData', 'connIdMatches', 'crcCorrect'],
        actions: ['storeSafeInputs', 'acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'DATA_OK2',
        condition: ['isFailSafeData', 'connIdMatches', 'crcCorrect'],
        actions: ['clearSafeInputs', 'acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'DATA_FAIL1',
        condition: [or('isProcessData', 'isFailSafeData'), 'connIdMatches', not('crcCorrect')],
        actions: ['resetVariables', 'clearSafeInputs', sendReset('INVALID_CRC'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'DATA_FAIL2',
        condition: [or('isProcessData', 'isFailSafeData'), not('connIdMatches')],
        actions: ['resetVariables', 'clearSafeInputs', sendReset('INVALID_CONNID'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'DATA_RESET1',
        condition: ['isReset'],
        actions: [
          'resetVariables',
          'clearSafeInputs',
          'createSessionId',
          'sendFirstSession',
          'startWatchdog',
        ],
        next: 'Session',
      },
      {
        name: 'DATA_FAIL3',
        condition: [or('isSession', 'isConnection', 'isParameter')],
        actions: ['resetVariables', 'clearSafeInputs', sendReset('INVALID_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
      {
        name: 'DATA_FAIL4',
        condition: [unknownCommand],
        actions: ['resetVariables', 'clearSafeInputs', sendReset('UNKNOWN_CMD'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.6.2',
    state: 'Data',
    event: 'WatchdogExpired',
    rows: [
      {
        name: 'DATA_WD',
        condition: [],
        actions: ['resetVariables', 'clearSafeInputs', sendReset('WD_EXPIRED'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.6.3',
    state: 'Data',
    event: 'ResetConnection',
    rows: [
      {
        name: 'DATA_RESET2',
        condition: [],
        actions: ['resetVariables', 'clearSafeInputs', sendReset('LOCAL_RESET'), 'startWatchdog'],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.4.6.4',
    state: 'Data',
    event: 'SetDataCommand',
    rows: [
      {
        name: 'DATA_STAY',
        condition: [],
        actions: ['setDataCommand'],
        next: 'Data',
      },
    ],
  },
]);
