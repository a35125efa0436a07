/*
 * The FSoE slave's state table: ETG.5100 8.5, row for row and in the standard's order.
 * ../meanings/slave.ts sets each name used here beside the standard's notation.
 * The watchdog runs in Data alone, so no other state has a clause for it.
 */
import type { SlaveAction, SlaveCheck } from '../meanings/slave.js';
import { not, or, sendReset, table, unknownCommand } from './table.js';

export const slaveTable = table<SlaveCheck, SlaveAction>('slave', [
  {
    clause: '8.5.2.1',
    state: 'Reset',
    event: 'FrameReceived',
    rows: [
      {
        name: 'RESET_OK',
        condition: ['isSession', 'firstCrcCorrect'],
        actions: ['acceptFirstFrame', 'createSessionId', 'sendFirstSession'],
        next: 'Session',
      },
      {
        name: 'RESET_FAIL1',
        condition: ['isSession', not('firstCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'RESET_STAY1',
        condition: ['isReset'],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
      {
        name: 'RESET_FAIL2',
        condition: [or('isConnection', 'isParameter', 'isProcessData', 'isFailSafeData')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'RESET_FAIL3',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.2.3',
    state: 'Reset',
    event: 'ResetConnection',
    rows: [
      {
        name: 'RESET_START',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.2.4',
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
    clause: '8.5.3.1',
    state: 'Session',
    event: 'FrameReceived',
    rows: [
      {
        name: 'SESSION_OK',
        condition: ['isConnection', 'allBytesSent', not('connIdIsZero'), 'crcCorrect'],
        actions: ['storeFirstConnectionData', 'storeConnectionId', 'acceptFrame', 'echoFirstConnection'],
        next: 'Connection',
      },
      {
        name: 'SESSION_FAIL1',
        condition: ['isConnection', 'allBytesSent', not('connIdIsZero'), not('crcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL2',
        condition: ['isConnection', 'allBytesSent', 'connIdIsZero'],
        actions: ['resetVariables', sendReset('INVALID_CONNID')],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL3',
        condition: ['isConnection', not('allBytesSent')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'SESSION_STAY1',
        condition: ['isSession', not('allBytesSent'), 'crcCorrect'],
        actions: ['acceptFrame', 'sendNextSession'],
        next: 'Session',
      },
      {
        name: 'SESSION_STAY2',
        condition: ['isSession', 'initialCrcCorrect'],
        actions: ['acceptInitialFrame', 'createSessionId', 'sendFirstSession'],
        next: 'Session',
      },
      {
        name: 'SESSION_FAIL4',
        condition: ['isSession', not('crcCorrect'), not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL5',
        condition: ['isSession', 'allBytesSent', 'crcCorrect', not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'SESSION_RESET1',
        condition: ['isReset', 'initialCrcCorrect'],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL6',
        condition: ['isReset', not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL7',
        condition: [or('isParameter', 'isProcessData', 'isFailSafeData')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'SESSION_FAIL8',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.3.3',
    state: 'Session',
    event: 'ResetConnection',
    rows: [
      {
        name: 'SESSION_RESET2',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.3.4',
    state: 'Session',
    event: 'SetDataCommand',
    rows: [
      {
        name: 'SESSION_STAY3',
        condition: [],
        actions: ['setDataCommand'],
        next: 'Session',
      },
    ],
  },
  {
    clause: '8.5.4.1',
    state: 'Connection',
    event: 'FrameReceived',
    rows: [
      {
        name: 'CONN_OK',
        condition: [
          'isParameter',
          'allBytesSent',
          'connIdMatches',
          'connectionDataIdMatches',
          'slaveAddressMatches',
          'crcCorrect',
        ],
        actions: ['storeFirstSafePara', 'acceptFrame', 'echoFirstParameter'],
        next: 'Parameter',
      },
      {
        name: 'CONN_FAIL1',
        condition: [
          'isParameter',
          'allBytesSent',
          'connIdMatches',
          'connectionDataIdMatches',
          'slaveAddressMatches',
          not('crcCorrect'),
        ],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL2',
        condition: [
          'isParameter',
          'allBytesSent',
          'connIdMatches',
          'connectionDataIdMatches',
          not('slaveAddressMatches'),
        ],
        actions: ['resetVariables', sendReset('INVALID_ADDRESS')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL3',
        condition: ['isParameter', 'allBytesSent', or(not('connIdMatches'), not('connectionDataIdMatches'))],
        actions: ['resetVariables', sendReset('INVALID_CONNID')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL4',
        condition: ['isParameter', not('allBytesSent')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'CONN_STAY1',
        condition: ['isConnection', not('allBytesSent'), 'connIdMatches', 'crcCorrect'],
        actions: ['storeNextConnectionData', 'acceptFrame', 'echoNextConnection'],
        next: 'Connection',
      },
      {
        name: 'CONN_FAIL5',
        condition: ['isConnection', not('allBytesSent'), 'connIdMatches', not('crcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL6',
        condition: ['isConnection', not('allBytesSent'), not('connIdMatches')],
        actions: ['resetVariables', sendReset('INVALID_CONNID')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL7',
        condition: ['isConnection', 'allBytesSent'],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'CONN_RESET1',
        condition: ['isReset', 'initialCrcCorrect'],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL8',
        condition: ['isReset', not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'CONN_RESET2',
        condition: ['isSession', 'initialCrcCorrect'],
        actions: ['acceptInitialFrame', 'createSessionId', 'sendFirstSession'],
        next: 'Session',
      },
      {
        name: 'CONN_FAIL9',
        condition: ['isSession', not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL10',
        condition: [or('isProcessData', 'isFailSafeData')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'CONN_FAIL11',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.4.3',
    state: 'Connection',
    event: 'ResetConnection',
    rows: [
      {
        name: 'CONN_RESET3',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.4.4',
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
    clause: '8.5.5.1',
    state: 'Parameter',
    event: 'FrameReceived',
    rows: [
      {
        name: 'PARA_OK1',
        condition: ['isProcessData', 'allBytesSent', 'connIdMatches', 'safeParaCorrect', 'crcCorrect'],
        actions: ['storeWatchdog', 'storeSafeOutputs', 'acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'PARA_OK2',
        condition: ['isFailSafeData', 'allBytesSent', 'connIdMatches', 'safeParaCorrect', 'crcCorrect'],
        actions: ['storeWatchdog', 'clearSafeOutputs', 'acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'PARA_FAIL1',
        condition: [
          or('isProcessData', 'isFailSafeData'),
          'allBytesSent',
          'connIdMatches',
          'safeParaCorrect',
          not('crcCorrect'),
        ],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL2',
        condition: [
          or('isProcessData', 'isFailSafeData'),
          'allBytesSent',
          'connIdMatches',
          not('safeParaCorrect'),
        ],
        actions: ['resetVariables', sendReset('GET_PARA_FAULT')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL3',
        condition: [or('isProcessData', 'isFailSafeData'), 'allBytesSent', not('connIdMatches')],
        actions: ['resetVariables', sendReset('INVALID_CONNID')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL4',
        condition: [or('isProcessData', 'isFailSafeData'), not('allBytesSent')],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'PARA_STAY1',
        condition: ['isParameter', not('allBytesSent'), 'connIdMatches', 'crcCorrect'],
        actions: ['storeNextSafePara', 'acceptFrame', 'echoNextParameter'],
        next: 'Parameter',
      },
      {
        name: 'PARA_FAIL5',
        condition: ['isParameter', not('allBytesSent'), 'connIdMatches', not('crcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL6',
        condition: ['isParameter', not('allBytesSent'), not('connIdMatches')],
        actions: ['resetVariables', sendReset('INVALID_CONNID')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL7',
        condition: ['isParameter', 'allBytesSent'],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'PARA_RESET1',
        condition: ['isReset', 'initialCrcCorrect'],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL8',
        condition: ['isReset', not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'PARA_RESET2',
        condition: ['isSession', 'initialCrcCorrect'],
        actions: ['acceptInitialFrame', 'createSessionId', 'sendFirstSession'],
        next: 'Session',
      },
      {
        name: 'PARA_FAIL9',
        condition: ['isSession', not('initialCrcCorrect')],
        actions: ['resetVariables', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL10',
        condition: ['isConnection'],
        actions: ['resetVariables', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'PARA_FAIL11',
        condition: [unknownCommand],
        actions: ['resetVariables', sendReset('UNKNOWN_CMD')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.5.3',
    state: 'Parameter',
    event: 'ResetConnection',
    rows: [
      {
        name: 'PARA_RESET3',
        condition: [],
        actions: ['resetVariables', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.5.4',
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
    clause: '8.5.6.1',
    state: 'Data',
    event: 'FrameReceived',
    rows: [
      {
        name: 'DATA_OK1',
        condition: ['isProcessData', 'connIdMatches', 'crcCorrect'],
        actions: ['storeSafeOutputs', 'acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'DATA_OK2',
        condition: ['isFailSafeData', 'connIdMatches', 'crcCorrect'],
        actions: ['clearSafeOutputs', 'acceptFrame', 'sendData', 'startWatchdog'],
        next: 'Data',
      },
      {
        name: 'DATA_FAIL1',
        condition: [or('isProcessData', 'isFailSafeData'), 'connIdMatches', not('crcCorrect')],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'DATA_FAIL2',
        condition: [or('isProcessData', 'isFailSafeData'), not('connIdMatches')],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('INVALID_CONNID')],
        next: 'Reset',
      },
      {
        name: 'DATA_RESET1',
        condition: ['isReset', 'initialCrcCorrect'],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
      {
        name: 'DATA_FAIL3',
        condition: ['isReset', not('initialCrcCorrect')],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'DATA_RESET2',
        condition: ['isSession', 'initialCrcCorrect'],
        actions: [
          'acceptInitialFrame',
          'clearSafeOutputs',
          'stopWatchdog',
          'createSessionId',
          'sendFirstSession',
        ],
        next: 'Session',
      },
      {
        name: 'DATA_FAIL4',
        condition: ['isSession', not('initialCrcCorrect')],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('INVALID_CRC')],
        next: 'Reset',
      },
      {
        name: 'DATA_FAIL5',
        condition: [or('isConnection', 'isParameter')],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('INVALID_CMD')],
        next: 'Reset',
      },
      {
        name: 'DATA_FAIL6',
        condition: [unknownCommand],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('UNKNOWN_CMD')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.6.2',
    state: 'Data',
    event: 'WatchdogExpired',
    rows: [
      {
        name: 'DATA_WD',
        condition: [],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('WD_EXPIRED')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.6.3',
    state: 'Data',
    event: 'ResetConnection',
    rows: [
      {
        name: 'DATA_RESET3',
        condition: [],
        actions: ['resetVariables', 'clearSafeOutputs', 'stopWatchdog', sendReset('LOCAL_RESET')],
        next: 'Reset',
      },
    ],
  },
  {
    clause: '8.5.6.4',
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
