/* The standard's terms, by way of the models: a conformance run takes nothing from the engine. */
import type { Variables } from '../models/meanings/common.js';
import type { Row, Table } from '../models/tables/table.js';

export type Role = Table['role'];
export type State = Row['state'];
export type DataCommand = Variables['dataCommand'];
