import { load } from './load.js';

await load('models/tables');
