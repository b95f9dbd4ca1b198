// Damaged SIP messages and User-to-User values, on the network in memory. All of them are constructed.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Framer } from '../../daemon/sip/framing.ts';
import { headerValue, parse, serialize } from '../../daemon/sip/message.ts';
import { responseTo } from '../../daemon/sip/responses.ts';
import { readFacts } from '../../rules/profiles/facts/facts.ts';
import { de } from '../../rules/profiles/de.ts';
import { CIRCLE, iam, MULTIPART, multipart, pidf, policy, policyFile, signalling, to } from '../support/calls.ts';
import { mutated } from '../support/mutations.ts';
import { PROXY, REDIRECT, Rig } from '../support/rig.ts';
import { FULL, LIMIT, SEED } from './scale.ts';

const BATCH = 1000;
/** For each of four profiles. */
const BATCHES = FULL ? 250 : 1;

/** The connection's number, and what calls it. */
const CALLED = {
  de: ['221CC12', 'sip:+49198222112;rn=+49221CC12@192.0.2.1;user=phone'],
  pt: ['112', 'sip:+351112210@192.0.2.1'],
  ie: ['112', 'tel:112272010301132400'],
  us: ['urn:service:sos', 'urn:service:sos'],
};

const lines = (...all: string[]) => Buffer.from(all.map((line) => `${line}\r\n`).join(''));

/** What routing needs. Each ~ becomes the message's serial number. */
const head = (first: string, method = first.split(' ')[0]) =>
  lines(
    first,
    'Via: SIP/2.0/UDP 192.0.2.9:5060;branch=z9hG4bK~;rport',
    'Max-Forwards: 70',
    'From: "A, B" <sip:+4915112345678;verstat=TN-Validation-Passed@caller.invalid>;tag=1',
    'To: <sip:112@caller.invalid>',
    'Call-ID: ~',
    `CSeq: 1 ${method}`,
    'Subject: what follows may be folded into this',
  );

const rest = (headers: string[], body = Buffer.alloc(0)) =>
  Buffer.concat([lines('Contact: <sip:a;tgrp=A-1@192.0.2.9>', ...headers, `l: ${body.length}`, ''), body]);

const BLOCK =
  '<EmergencyCallData.ProviderInfo><ProviderID>A&amp;&#66;</ProviderID><TypeOfProvider>Telecom Provider</TypeOfProvider></EmergencyCallData.ProviderInfo>';

/** What it does not need. */
const RESTS = [
  rest([
    'User-to-User: 001D32524800000500000064141E3B640062F2102143BADC;encoding=hex',
    'P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=2720133C476B4321;network-provided',
    'P-Charging-Vector: icid-value=1;orig-ioi="alfa.invalid"',
    'Resource-Priority: ets.0, esnet.1',
  ]),
  rest([
    'History-Info: <sip:+3511111@a.invalid?Reason=SIP%3Bcause%3D404>;index=1,<sip:+351112210@a.invalid>;index=1.1;mp=1',
    'Diversion: <sip:2222@a.invalid>;reason=unknown;counter=1, <tel:1111>',
    'Record-Route: <sip:192.0.2.9;lr>',
    'Route: <sip:192.0.2.1;lr>',
  ]),
  rest(
    ['Geolocation: <cid:a%40b>;loc-src=x, <https://lis.invalid/1>', MULTIPART],
    multipart(['application/pidf+xml\r\nContent-ID: <a@b>', pidf(CIRCLE)]),
  ),
  rest(
    [MULTIPART],
    multipart(
      ['application/sdp', 'v=0\r\nm=text 11000 RTP/AVP 98\r\na=hlang-send:de en\r\n'],
      ['application/isup', iam(14)],
      ['application/EmergencyCallData.ProviderInfo+xml', BLOCK],
    ),
  ),
];

/** Each reads something of the call, and none changes where it goes. */
const RULES = [
  { conditionType: 'SipHeaderCondition', field: 'Geolocation', operator: 'IS', content: 'erroneous' },
  { conditionType: 'SipHeaderCondition', field: 'Diversion', operator: 'SS', content: '1111' },
  { conditionType: 'CallSourceCondition', operator: 'EQ', content: 'elsewhere.invalid' },
  { conditionType: 'IncomingQueueCondition', operator: 'EQ', content: 'sip:192.0.2.1' },
  { conditionType: 'CallingNumberVerificationStatusCondition', operator: 'NE', content: 'TN-Validation-Passed' },
  { conditionType: 'MimeBodyCondition', mimeList: ['application/isup'] },
  { conditionType: 'SdpOfferCondition', rtt: true, langRtt: ['en'] },
].map((condition): [object[], object] => [[condition], to('koeln')]);

/** One connection, which answers all. The sets hold Call-IDs. */
async function exchange(profile: string) {
  const rig = new Rig();
  const seen = { reached: new Set(), trying: new Set(), final: new Set(), put: new Set(), redirected: new Set() };
  rig.connections = [{ id: 'koeln', number: CALLED[profile][0], type: 1, uri: rig.koeln.uri, channels: 2 * BATCH }];
  rig.koeln.take = (bytes, from) => {
    const request = parse(bytes);
    if (request.method === 'INVITE') seen.reached.add(headerValue(request, 'call-id'));
    if (request.method !== 'ACK') rig.koeln.send(from, serialize(responseTo(request, { status: 200 })));
  };
  const hear = (bytes: Buffer) => {
    const response = parse(bytes);
    const { status } = response;
    const id = headerValue(response, 'call-id');
    (status === 100 ? seen.trying : seen.final).add(id);
    if (status === 200) seen.put.add(id);
    if (headerValue(response, 'contact')?.includes(rig.koeln.host)) seen.redirected.add(id);
  };
  const everyCall = policy({ policyType: 'OriginationRoutePolicy', policyQueueName: '*' }, ...RULES);
  await rig.start({ profile, channels: { longestCall: '10s' }, ...policyFile(rig.dir, everyCall) });
  return { rig, seen, hear };
}

function numbered(bytes: Buffer, id: string) {
  return Buffer.from(bytes.toString('latin1').replaceAll('~', id), 'latin1');
}

function framed(...chunks: Buffer[]) {
  const framer = new Framer(64 * 1024);
  const frames = [];
  for (const chunk of chunks) if (frames.at(-1)?.kind !== 'broken') frames.push(...framer.push(chunk));
  return frames.flatMap(({ kind, message }) => (kind === 'ping' ? [] : (message?.body.length ?? kind))).join();
}

test.each(Object.keys(CALLED))(
  'no damaged message breaks %s, or costs a call that can be routed',
  LIMIT,
  async (name) => {
    const { rig, seen, hear } = await exchange(name);
    const { router } = rig;
    const uri = CALLED[name][1];
    const invite = head(`INVITE ${uri} SIP/2.0`);
    const others = ['CANCEL', 'BYE', 'ACK', 'OPTIONS'].map((method) => head(`${method} ${uri} SIP/2.0`));
    const anywhere = mutated(
      ...[...RESTS, ...RESTS].map((each) => Buffer.concat([invite, each])),
      ...[...others, head('SIP/2.0 200 OK', 'INVITE')].map((each) => Buffer.concat([each, RESTS[1]])),
    );
    const outside = mutated(...RESTS).map((each) => Buffer.concat([invite, each]));

    let anyLost = false;
    for (let batch = 0; batch < BATCHES; batch++) {
      const sample = (damage) => fc.sample<Buffer>(damage, { seed: SEED + batch, numRuns: BATCH / 2 });
      const messages = [...sample(outside), ...sample(anywhere)];
      const problems = [];
      rig.caller.take = hear;
      for (const [n, message] of messages.entries()) {
        const bytes = numbered(message, `p${batch}.${n}`);
        const cut = (n * 31) % (bytes.length + 1);
        if (framed(bytes.subarray(0, cut), bytes.subarray(cut)) !== framed(bytes)) problems.push(['framing', n]);
        rig.caller.send(PROXY, bytes);
        rig.caller.send(REDIRECT, numbered(message, `r${batch}.${n}`));
      }
      await rig.clock.run(0);
      for (let n = 0; n < BATCH / 2; n++) {
        if (!seen.reached.has(`p${batch}.${n}`) || !seen.put.has(`p${batch}.${n}`))
          problems.push(['not put through', n]);
        if (!seen.redirected.has(`r${batch}.${n}`)) problems.push(['not redirected', n]);
      }
      expect(problems.map(([what, n]) => [what, messages[n].toString('latin1')])).toEqual([]);
      expect([...seen.trying].filter((id) => !seen.final.has(id))).toEqual([]);
      // The facts of every call are read for its record.
      expect(rig.records.length).toBeGreaterThan(BATCH * 1.1);

      rig.caller.take = () => undefined;
      for (let second = 0; second < 40; second++) {
        rig.clock.advance(1000);
        await rig.clock.run(0);
      }
      // Damage may lose a call only by a Max-Forwards of 0, or by an emergency number that no connection has.
      const lost = rig.records.filter(({ fate }) => fate === 'lost');
      expect(lost.filter(({ status, addressed }) => status !== 483 && addressed !== null)).toEqual([]);
      anyLost ||= lost.length > 0;
      const alarms = [...rig.alarms.keys()].filter((key) => !(anyLost && key.startsWith('calls-lost')));
      expect([rig.faults, alarms, router.channels.used('koeln')]).toEqual([[], [], 0]);
      for (const ids of Object.values(seen)) ids.clear();
      rig.records.length = 0;
      rig.db.exec('DELETE FROM calls');
    }
  },
);

test('a damaged User-to-User gives a place on earth or a problem, and never more than a provider', LIMIT, () => {
  const AT = '480000050000';
  const NAME = '0062F2102143BADC';
  const octets = [
    ...['10', '11', '13'].map((form) => `${form}${AT}140A2864`),
    ...['02', '83'].map((form) => form + AT),
    ...['51', 'D2'].map((form) => `${form}${AT}0064141E3B64${NAME}`),
    ...['300566F723FF2D4261686E686F667374722E', `2153${AT}${AT}${AT}`, `44${'00'.repeat(12)}${NAME}`],
    ...[`750565036075000064141E3B64${NAME}`, '65607500056503', '7F'],
  ].map((each) => `001D32${each}`);
  const damage = fc.oneof(
    mutated(...octets.map((each) => Buffer.from(`${each};encoding=hex;purpose=isdn-uui`))).map((text) =>
      text.toString('latin1'),
    ),
    mutated(...octets.map((each) => Buffer.from(each, 'hex'))).map((bytes) => bytes.toString('hex')),
  );
  const sound = ({ verdict, place, problem }) =>
    verdict === 'provided'
      ? Object.values(place).every((value) => typeof value !== 'number' || Number.isFinite(value)) &&
        (place.points ?? [place]).every(
          ({ latitude = 0, longitude = 0 }) => Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180,
        )
      : problem !== undefined;
  const verdicts = new Set();
  for (let batch = 0; batch < 4 * BATCHES; batch++) {
    const unsound = fc.sample(damage, { seed: SEED + batch, numRuns: BATCH }).filter((value) => {
      const { location, origin, sightings } = readFacts(de, signalling(CALLED.de[1], [`User-to-User: ${value}`]));
      verdicts.add(location);
      return !sightings.every(sound) || !/^([\dA-F]{4})?$/.test(origin ?? '');
    });
    expect(unsound).toEqual([]);
  }
  expect(verdicts).toEqual(new Set(['provided', 'error', 'missing']));
});
