import { sipPeer, type PeerOptions } from './sip-peer.ts';

export const KOELN = '+49198222112';
export const BONN = '+49198222812';

/** Two answering points that are each other's substitute, and their `connections`. */
export async function pair(options?: PeerOptions) {
  const [koeln, bonn] = [await sipPeer(options), await sipPeer(options)];
  const connections = [
    { id: 'koeln-112', number: '221CC12', type: 1, uri: koeln.uri, substitute: 'bonn-112' },
    { id: 'bonn-112', number: '228CC12', type: 2, uri: bonn.uri, substitute: 'koeln-112' },
  ] as const;
  return { koeln, bonn, connections };
}
