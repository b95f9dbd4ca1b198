// What SNMP objects say of a port or an ISDN line: IF-MIB (RFC 2863), DS1-MIB (RFC 4805) and ISDN-MIB (RFC 2127).

export const IF_INDEX = '1.3.6.1.2.1.2.2.1.1';
export const IF_OPER_STATUS = '1.3.6.1.2.1.2.2.1.8';
export const IF_DOWN = 2;
const IF_IN_ERRORS = '1.3.6.1.2.1.2.2.1.14';
const DSX1_LINE_STATUS = '1.3.6.1.2.1.10.18.6.1.10';
const DSX1_CURRENT_ESS = '1.3.6.1.2.1.10.18.7.1.2';
const LAPD_OPER_STATUS = '1.3.6.1.2.1.10.20.1.3.4.1.2';
const LAPD_RECVD_FRMR = '1.3.6.1.2.1.10.20.1.3.4.1.4';

const IF_UP = 1;
/** 4, `unknown`, is neither up nor a fault. */
const IF_FAULTS: Readonly<Record<number, string>> = {
  2: 'down',
  3: 'testing',
  5: 'dormant',
  6: 'notPresent',
  7: 'lowerLayerDown',
};

/** Left out are the bits of the TS16 multiframe, which a line with a D channel does not use, and those of DS2. */
const DSX1_FAULTS: readonly (readonly [number, string])[] = [
  [2, 'remote alarm'],
  [4, 'sending remote alarm'],
  [8, 'receiving AIS'],
  [16, 'sending AIS'],
  [32, 'loss of frame'],
  [64, 'loss of signal'],
  [128, 'looped back'],
  [256, 'AIS in time slot 16'],
  [2048, 'receiving a test code'],
  [4096, 'other failure'],
  [8192, 'unavailable signal state'],
  [16384, 'carrier equipment out of service'],
];

const LAPD_INACTIVE = 1;
const LAPD_LAYER_1 = 2;
const LAPD_LAYER_2 = 3;

/** By their ifIndex. */
export type Line = { readonly ifIndex: number } | { readonly line: number; readonly dChannel: number };

/** By OID. What the agent does not have is left out. */
export type Values = ReadonlyMap<string, number>;

export type LineVerdict = { readonly kind: 'up' } | { readonly kind: 'fault' | 'blind'; readonly cause: string };

export function statusOids(of: Line): string[] {
  if ('ifIndex' in of) return [`${IF_OPER_STATUS}.${of.ifIndex}`];
  const { line, dChannel } = of;
  return [
    `${IF_OPER_STATUS}.${line}`,
    `${DSX1_LINE_STATUS}.${line}`,
    `${IF_OPER_STATUS}.${dChannel}`,
    `${LAPD_OPER_STATUS}.${dChannel}`,
  ];
}

/** N5.1.3 wants both layers watched for errors. */
export function errorOids(of: Line): string[] {
  if ('ifIndex' in of) return [];
  const { line, dChannel } = of;
  return [
    `${IF_IN_ERRORS}.${line}`,
    `${DSX1_CURRENT_ESS}.${line}`,
    `${IF_IN_ERRORS}.${dChannel}`,
    `${LAPD_RECVD_FRMR}.${dChannel}`,
  ];
}

/** A counter that has fallen was reset. */
export function hasNewErrors(of: Line, before: Values, now: Values): boolean {
  return errorOids(of).some((oid) => (now.get(oid) ?? 0) > (before.get(oid) ?? Infinity));
}

/** One object is enough for a fault, so this reads traps too. To be up, every layer must be known to be. */
export function judgeLine(of: Line, values: Values): LineVerdict {
  const fault = (cause: string): LineVerdict => ({ kind: 'fault', cause });
  const blind = (what: string): LineVerdict => ({ kind: 'blind', cause: `the agent gives no state for ${what}` });
  const [port, ds1, channel, lapd] = statusOids(of).map((oid) => values.get(oid));
  const portFault = IF_FAULTS[port ?? IF_UP];
  if ('ifIndex' in of) {
    if (portFault) return fault(`the port is ${portFault}`);
    return port === IF_UP ? { kind: 'up' } : blind(`ifIndex ${of.ifIndex}`);
  }

  const alarms = DSX1_FAULTS.filter(([bit]) => ((ds1 ?? 0) & bit) !== 0).map(([, name]) => name);
  const channelFault = IF_FAULTS[channel ?? IF_UP];
  if (alarms.length > 0) return fault(`layer 1: ${alarms.join(', ')}`);
  if (portFault) return fault(`layer 1: the line is ${portFault}`);
  if (lapd === LAPD_INACTIVE) return fault('layer 1: not activated');
  if (lapd === LAPD_LAYER_1) return fault('layer 2: the data link is not established');
  if (channelFault) return fault(`layer 2: the D channel is ${channelFault}`);
  if (port !== IF_UP && !ds1) return blind(`the line, ifIndex ${of.line}`);
  if (lapd !== LAPD_LAYER_2 && channel !== IF_UP) return blind(`the D channel, ifIndex ${of.dChannel}`);
  return { kind: 'up' };
}
