export { relay } from './relay.js';
export type { Relayed, RelayEnd, RelayError, RelayOptions } from './relay.js';
