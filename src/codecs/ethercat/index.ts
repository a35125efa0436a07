export * from './ethernet.js';
export * from './frame.js';
