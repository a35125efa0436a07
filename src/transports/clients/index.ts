export { openClient } from './client.js';
export type { Client, ClientId, ClientOptions, RequestOptions } from './types.js';
