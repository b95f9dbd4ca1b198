import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readFacts } from '../../../rules/profiles/facts/facts.ts';
import { placesIn } from '../../../rules/profiles/facts/pidf.ts';
import { hasPriority } from '../../../rules/profiles/facts/priority.ts';
import { PROFILES } from '../../../rules/profiles/index.ts';
import { CIRCLE, iam, MULTIPART, multipart, pidf, signalling } from '../../support/calls.ts';

const facts = (profile, ...call: Parameters<typeof signalling>) => readFacts(PROFILES[profile], signalling(...call));
const KOELN = 'tel:+49198222112;rn=+49221CC12';
const block = (name: string, content: string): [string, string] => [
  `application/EmergencyCallData.${name}+xml`,
  `<ad:EmergencyCallData.${name} xmlns:ad="urn:x">${content}</ad:EmergencyCallData.${name}>`,
];
const located = (document: string, id = '<here@caller.invalid>') =>
  facts(
    'de',
    KOELN,
    ['Geolocation: <cid:here%40caller.invalid>', MULTIPART],
    multipart([`application/pidf+xml\r\nContent-ID: ${id}`, document]),
  );

describe('de: these calls are constructed from annexes N3-A and N4, as no captured one was to be had', () => {
  // N3-A.4's provider D123. 0x480000 is 50.625° north, and 0x050000 is 7.03125° east.
  const uui = (octets: string) =>
    facts('de', KOELN, [`User-to-User: 001D32${octets.replaceAll(' ', '')};encoding=hex`]);
  const AT = '480000 050000';
  const at = { latitude: 50.625, longitude: 7.03125 };
  const ellipse = {
    shape: 'ellipse',
    ...at,
    semiMajorAxis: 57.3,
    semiMinorAxis: 15.9,
    orientation: 40,
    confidence: 100,
  };
  const arc = { shape: 'arc', innerRadius: 500, outerRadius: 557.3, startAngle: 60, openingAngle: 120 };

  test.for([
    [`10 ${AT} 14 0A 28 64`, 'fixed', { ...ellipse, of: 'line' }],
    // N3-A.6.2.2's house number 32-.
    [
      '30 0566F7 23FF2D 4261686E686F667374722E',
      'fixed',
      { postcode: '50667', houseNumber: '32-', street: 'Bahnhofstr.' },
    ],
    ['30 1060F7 F7FFFF 576567', 'fixed', { postcode: '01067', houseNumber: '7', street: 'Weg' }],
    [`11 ${AT} 14 0A 28 64`, 'mobile', { ...ellipse, of: 'handset' }],
    [`21 53 ${AT} C80000 FB0000 ${AT}`, 'mobile', { points: [at, { latitude: -50.625, longitude: -7.03125 }, at] }],
    [`51 ${AT} 0064 14 1E 3B 64`, 'mobile', { ...arc, ...at, of: 'handset' }],
    [`02 ${AT}`, 'mobile', { shape: 'point', ...at, of: 'mast' }],
    [`52 ${AT} 0064 14 1E 3B 64 00 62F210 2143 BADC`, 'mobile', { ...arc, of: 'mast', lac: '1234', ci: 'ABCD' }],
    [`03 ${AT}`, 'mobile', { shape: 'point', of: 'cell' }],
    [`13 ${AT} 14 0A 28 64`, 'mobile', { ...ellipse, of: 'cell' }],
    [`44 ${'00'.repeat(13)} 62F220 1D325476`, 'mobile', { shape: 'cell', mcc: '262', mnc: '02', eci: '1234567' }],
    [
      '75 056503 607500 0064 14 1E 3B 64 00 62F210 2143 BADC',
      'mobile',
      { ...arc, latitude: 50.941667, longitude: 6.95 },
    ],
    ['65 607500 056503', 'mobile', { shape: 'point', latitude: 50.941667, longitude: 6.95 }],
  ] as const)('User-to-User %s', ([octets, access, place]) => {
    expect(uui(octets)).toMatchObject({
      ...{ origin: 'D123', area: '221', location: 'provided', locationBy: 'user-to-user', ecall: false, access },
      sightings: [{ place }],
    });
  });

  test.for(['7F', '09 00', `10 ${AT}`, '30 AAAAAA FFFFFF', '65 9999AA 056503'])(
    '%s is an error, with its origin',
    (octets) => {
      expect(uui(octets)).toMatchObject({ origin: 'D123', location: 'error' });
    },
  );

  test.for([
    `10 ${'00'.repeat(10)}`,
    `52 ${'00'.repeat(20)}`,
    `21 53 ${'00'.repeat(18)}`,
    `44 ${'00'.repeat(20)}`,
    `44 ${'00'.repeat(13)} 62F210 FFEF 2143`,
    '30 0000F0 FFFFFF',
    '65 000000 000000',
  ])('%s is filling, and no location', (octets) => expect(uui(octets).location).toBe('error'));

  test("a position and a cell's name each count without the other", () => {
    expect(uui(`02 ${AT} ${'FF'.repeat(14)}`).sightings[0]!.place).toEqual({ shape: 'point', ...at, of: 'mast' });
    expect(uui(`02 ${'00'.repeat(13)} 62F210 2143 BADC`)).toMatchObject({
      location: 'provided',
      sightings: [{ place: { shape: 'cell', mcc: '262', mnc: '01', lac: '1234', ci: 'ABCD' } }],
    });
  });

  test('bit 8 marks an eCall, also in the error case', () => {
    expect(uui(`82 ${AT}`)).toMatchObject({ service: 'ecall', ecall: true, location: 'provided' });
    expect(uui('FF')).toMatchObject({ service: 'ecall', location: 'error' });
  });

  test('a header that is not N3-A names no origin, and one for another purpose is ignored', () => {
    expect(facts('de', KOELN, ['User-to-User: zz'])).toMatchObject({ origin: null, location: 'error' });
    expect(facts('de', KOELN, ['User-to-User: 001D327F;purpose=x'])).toMatchObject({
      origin: null,
      location: 'missing',
    });
  });

  test.for([
    ['no eCall', 'emergency'],
    ['manual eCall', 'ecall-manual'],
    ['automatic eCall', 'ecall-automatic'],
  ])('the Comment "%s" of N4.3.4', ([comment, service]) => {
    const body = multipart(
      block(
        'ProviderInfo',
        '<ad:DataProviderString>Anna</ad:DataProviderString><ad:TypeOfProvider>Client</ad:TypeOfProvider>',
      ),
      block('ProviderInfo', '<ad:DataProviderString>Alfa</ad:DataProviderString><ad:ProviderID>D124</ad:ProviderID>'),
      block('ServiceInfo', '<ad:ServiceMobility>Mobile</ad:ServiceMobility>'),
      block('Comment', `<ad:Comment xml:lang="en">\n ${comment} </ad:Comment>`),
    );
    expect(facts('de', KOELN, [MULTIPART], body)).toMatchObject({ service, origin: 'D124', access: 'mobile' });
  });

  test('To tells 110 from 112, and the connection gives the area where rn does not', () => {
    const found = facts('de', 'tel:0198222112', ['To: <sip:110@caller.invalid>'], '', '221CC12');
    expect(found).toMatchObject({ service: '110', area: '221', location: 'missing', access: 'unknown' });
  });
});

describe("ie: ECAS's own examples", () => {
  const LTE = 'P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=2720133C476B4321;network-provided';

  test.for([
    ['112272010301132400', { service: '112', origin: '27201', location: 'provided', area: '03011', access: 'mobile' }],
    ['112272016553365534', { origin: '27201', location: 'wifi', access: 'wifi' }],
    ['112272076553565534', { origin: '27207', location: 'wifi' }],
    ['112272010000000000', { origin: '27201', location: 'missing', access: 'mobile' }],
    ['+353999272050301132400', { service: '999', origin: '27205', location: 'provided' }],
    ['11227201030113240', { origin: '27201', location: 'error' }],
    ['999', { service: '999', origin: null, location: 'missing' }],
  ] as const)('%s', ([number, expected]) => expect(facts('ie', `tel:${number}`)).toMatchObject(expected));

  test('a 4G cell comes by P-Access-Network-Info, and needs SIP', () => {
    expect(facts('ie', 'tel:112', [LTE])).toMatchObject({
      ...{ origin: '27201', location: 'provided', technology: '4g' },
      sightings: [{ place: { mcc: '272', mnc: '01', tac: '33C4', eci: '76B4321' } }],
    });
    expect(
      facts('ie', 'tel:112', ['P-Access-Network-Info: 3GPP-E-UTRAN;utran-cell-id-3gpp=272091a2b1f2e3d4']).origin,
    ).toBe('27209');
    expect(facts('ie', 'tel:112272010000000000', [LTE]).location).toBe('provided');
    const needsSip = (...headers: string[]) => PROFILES.ie.needsSip!(signalling('tel:112', headers));
    const nr = 'P-Access-Network-Info: 3GPP-NR-FDD;utran-cell-id-3gpp=272010033C4076B43210';
    expect([needsSip(LTE), needsSip(nr), needsSip('P-Access-Network-Info: 3GPP-GERAN;cgi-3gpp=272010BC37E90')]).toEqual(
      [true, true, false],
    );
  });

  test.for([
    ['E-UTRAN;utran-cell-id-3gpp=272016553365534', 'wifi', '27201'],
    ['GERAN;cgi-3gpp=27201FFFDFFFE', 'wifi', '27201'],
    ['E-UTRAN;utran-cell-id-3gpp=272010000000000', 'missing', '27201'],
    ['E-UTRAN;utran-cell-id-3gpp=2720100000000000', 'missing', '27201'],
    ['E-UTRAN;utran-cell-id-3gpp=0000000000000000', 'missing', null],
  ])('the reserved cell in %s is %s', ([value, location, origin]) => {
    const call = signalling('tel:112', [`P-Access-Network-Info: 3GPP-${value}`]);
    expect(readFacts(PROFILES.ie, call)).toMatchObject({ location, origin, area: null });
    expect(PROFILES.ie.needsSip!(call)).toBe(false);
  });

  test('a Wi-Fi node is no location', () => {
    const headers = [
      'P-Access-Network-Info: IEEE-802.11;i-wlan-node-id="b43052d4f5a0";country=IE',
      'P-Access-Network-Info: untrusted-non-3GPP-VIRTUAL-EPC;UE-local-IP-address="1.2.3.4";network-provided',
    ];
    expect(facts('ie', 'tel:112', headers)).toMatchObject({ location: 'wifi', access: 'wifi' });
  });
});

describe('pt', () => {
  test.for([
    ['112210', '112', '210'],
    ['+351112620', 'ecall-manual', '220'],
    ['112739', 'ecall-automatic', '239'],
    ['117289', '117', '289'],
    ['112', '112', null],
  ])('%s is %s from %s', ([number, service, area]) => {
    expect(facts('pt', `tel:${number}`)).toMatchObject({ service, area, location: 'missing' });
  });

  test.for([
    [
      'history-info',
      'History-Info: <sip:+3511111@a?Reason=SIP%3Bcause%3D404>;index=1,<sip:+3512222@a>;index=1.1,<sip:+351112210@a>;index=1.1.1',
    ],
    ['diversion', 'Diversion: <sip:2222@a>;reason=unknown;counter=1, <tel:1111>;reason=unknown'],
  ])('the location comes by %s', ([locationBy, header]) => {
    expect(facts('pt', 'tel:112210', [header!])).toMatchObject({
      ...{ location: 'provided', locationBy, access: 'mobile' },
      sightings: [{ place: { originalCalledNumber: '1111', redirectingNumber: '2222' } }],
    });
  });

  test('the number that a call was redirected to is no location', () => {
    const redirected = '<tel:112210>;index=1.1, <sip:+351210000000@psap.invalid;cause=503>;index=1.1.1';
    expect(facts('pt', 'tel:112210', [`History-Info: ${redirected}`]).location).toBe('missing');
    expect(facts('pt', 'tel:112210', [`History-Info: <tel:1111>;index=1, ${redirected}`]).sightings).toMatchObject([
      { place: { originalCalledNumber: '1111', redirectingNumber: '1111' } },
    ]);
  });

  test('a placeholder in the first entry means that there is no original called number', () => {
    const header = 'History-Info: <sip:unknown@unknown.invalid>, <tel:2222>, <tel:112210>';
    expect(facts('pt', 'tel:112210', [header]).sightings[0]!.place).toEqual({
      shape: 'numbers',
      redirectingNumber: '2222',
    });
  });

  test('a history of placeholders and emergency numbers is none', () => {
    const header =
      'History-Info: <sip:unknown@unknown.invalid>;index=1, <sip:112@a>;index=1.1, <sip:112210@a>;index=1.1.1';
    expect(facts('pt', 'tel:112210', [header]).location).toBe('missing');
  });
});

describe('us', () => {
  test("annex B's headers: a Content-ID without brackets, blocks as application/xml, and a reference", () => {
    const body = multipart(
      ['application/pidf+xml\r\nContent-ID: target-loc@lng.provider.example', pidf(CIRCLE)],
      ['application/xml', block('ProviderInfo', '<ProviderID>urn:nena:companyid:A&amp;B</ProviderID>')[1]],
    );
    const headers = ['To: sip:911@esnet.example.net', 'Geolocation: <cid:target-loc@lng.provider.example>', MULTIPART];
    expect(facts('us', 'urn:service:sos', headers, body)).toMatchObject({
      ...{ service: '911', origin: 'urn:nena:companyid:A&B', location: 'provided', locationBy: 'pidf-lo' },
    });
    const byReference = [
      'Geolocation: <https:lng.provider.example/ajm4392>',
      'P-Charging-Vector: icid-value=1;orig-ioi=alfa.example',
    ];
    expect(facts('us', 'urn:service:sos', byReference)).toMatchObject({
      locationBy: 'reference',
      origin: 'alfa.example',
    });
  });

  test.for([
    ['urn:service:test.sos', 'test', false],
    ['URN:service:test.sos.ecall', 'test', true],
    ['urn:service:sos.ecall.automatic', 'ecall-automatic', true],
    ['urn:service:sos.fire', '911', false],
    ['tel:311', 'emergency', false],
  ] as const)('%s', ([urn, service, ecall]) => expect(facts('us', urn)).toMatchObject({ service, ecall }));
});

describe('blocks of RFC 7852', () => {
  const provider = (name: string, type?: string, more = '') =>
    block(
      'ProviderInfo',
      `<DataProviderString>${name}</DataProviderString>${type ? `<TypeOfProvider>${type}</TypeOfProvider>` : ''}${more}`,
    );
  const read = (...parts: [string, string][]) => facts('us', 'tel:911', [MULTIPART], multipart(...parts));

  test.for([
    ['sip:+12125550100@caller.invalid', undefined],
    ['(212) 555-0100', 'Telecom Provider'],
    ['Anna Beispiel', 'Other'],
    ['Anna', undefined, '<ProviderID>tel:2125550100</ProviderID><TypeOfProvider>Other</TypeOfProvider>'],
  ] as const)('the caller %s is never the origin', (given) => {
    expect(read(provider(...given)).origin).toBeNull();
    expect(read(provider(...given), provider('1&amp;1', 'Telecom Provider')).origin).toBe('1&1');
  });

  test('are told apart within one document', () => {
    const blocks = [
      provider('Anna', 'Client'),
      provider('Alfa', 'Access Network Provider'),
      block('Comment', '<Comment>hello</Comment><Comment>manual eCall</Comment>'),
    ];
    const document = pidf(CIRCLE + blocks.map(([, xml]) => xml).join(''));
    expect(read(['application/pidf+xml', document])).toMatchObject({ origin: 'Alfa', service: 'ecall-manual' });
  });
});

describe('a PIDF-LO', () => {
  test('needs only one real position', () => {
    expect(located(pidf(`<gml:Point><gml:pos>0 0</gml:pos></gml:Point>${CIRCLE}`)).location).toBe('provided');
  });

  test("may have RFC 4119's degrees, minutes and seconds", () => {
    const document = pidf('<gml:Point><gml:coordinates>37:46:30N 122:25:10W</gml:coordinates></gml:Point>');
    expect(located(document).location).toBe('provided');
    expect(placesIn(document)).toEqual([{ shape: 'point', latitude: 37.775, longitude: -122.419444 }]);
  });

  test('is decoded into shapes and addresses', () => {
    const polygon =
      '<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>1 2 3 4\n5 6</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>';
    const civic = '<ca:civicAddress><ca:A3>Köln</ca:A3><ca:RD>A &amp; B</ca:RD><ca:PC>01067</ca:PC></ca:civicAddress>';
    expect(placesIn(located(pidf(CIRCLE + polygon + civic)).sightings[0]!.pidf!)).toEqual([
      { shape: 'circle', latitude: 50.9413, longitude: 6.9583, radius: 35 },
      { shape: 'polygon', points: [1, 3, 5].map((latitude) => ({ latitude, longitude: latitude + 1 })) },
      { shape: 'address', city: 'Köln', street: 'A & B', postcode: '01067' },
    ]);
  });

  test.for([
    ['declares a document type', `<!DOCTYPE a [<!ENTITY b "50 6">]>${pidf('<pos>&b;</pos>')}`],
    ['nested deeper', pidf('<a>'.repeat(40) + CIRCLE + '</a>'.repeat(40))],
    ['larger than 64 kB', pidf(CIRCLE + ' '.repeat(70_000))],
    ['not well-formed', pidf(CIRCLE).slice(0, -20)],
    ['not a real one', pidf('<gml:Point><gml:pos>0 0</gml:pos></gml:Point>')],
    ['not a real one', pidf('<gml:Point><gml:pos>91 6</gml:pos></gml:Point>')],
    ['no position and no address', pidf(`<!-- ${CIRCLE} --><civicAddress><country>DE</country></civicAddress>`)],
  ])('is an error: %s', ([problem, document]) => {
    expect(located(document!)).toMatchObject({
      location: 'error',
      sightings: [{ problem: expect.stringContaining(problem!) }],
    });
  });

  test('counts under a wrong Content-ID, and is an error when it is not there', () => {
    expect(located(pidf(CIRCLE), '<other>').location).toBe('provided');
    expect(facts('de', KOELN, ['Geolocation: <cid:gone>']).location).toBe('error');
  });

  test('is found in a nested multipart whose boundary begins like the outer one', () => {
    const inner = `--b12\nContent-Type: application/pidf+xml\n\n${pidf(CIRCLE)}\n--b12--`;
    expect(facts('de', KOELN, [MULTIPART], multipart(['multipart/related;\r\n boundary="b12"', inner])).location).toBe(
      'provided',
    );
  });
});

test('priority is category 14 in an ISUP body, or a namespace of Resource-Priority', () => {
  const priority = (headers: string[], body: Buffer | string = '') =>
    hasPriority(signalling(KOELN, headers, body), ['ets', 'wps']);
  const isup = (category: number) =>
    priority([MULTIPART], multipart(['application/ISUP;version=itu-t92+', iam(category)]));
  expect([isup(14), isup(10), priority(['c: application/isup'], iam(14))]).toEqual([true, false, true]);
  const nested = multipart(['application/isup', iam(14)])
    .toString('latin1')
    .replaceAll('--b1', '--b2');
  const encoded = 'multipart/mixed;boundary=b2\r\nContent-Transfer-Encoding: base64';
  expect(priority([MULTIPART], multipart([encoded, btoa(nested)]))).toBe(true);
  const values = ['esnet.1, WPS.3', 'ets.0', 'esnet.1', 'etsx.0'];
  expect(values.map((value) => priority([`Resource-Priority: ${value}`]))).toEqual([true, true, false, false]);
});

test('a value of Resource-Priority is no address: its namespace ends at the first dot alone', () => {
  const given = (value: string) => hasPriority(signalling('tel:112', [`Resource-Priority: ${value}`]), ['ets']);
  expect(['ets.0 <a>', '<ets.0>', 'ets;a.0'].map(given)).toEqual([true, false, false]);
});

test('no damage to a call makes the reading of its facts fail', () => {
  const body = multipart(
    ['application/pidf+xml\r\nContent-ID: <a>', pidf(CIRCLE)],
    block('ProviderInfo', '<ProviderID>&#xFFFFF;</ProviderID>'),
  );
  const names = ['User-to-User', 'Geolocation', 'P-Access-Network-Info', 'History-Info', 'Diversion', 'To'];
  const hex = fc.uint8Array({ maxLength: 34 }).map((bytes) => `00${Buffer.from(bytes).toString('hex')}`);
  const value = fc.oneof(
    hex,
    fc.string(),
    fc.string().map((text) => `<cid:%${text}>`),
  );
  const edits = fc.array(fc.tuple(fc.nat(body.length - 1), fc.nat(255)));
  fc.assert(
    fc.property(fc.constantFrom('de', 'pt', 'ie', 'us'), value, edits, (profile, text, changes) => {
      const damaged = Buffer.from(body);
      for (const [at, byte] of changes) damaged[at] = byte;
      const found = facts(profile, 'tel:112', [MULTIPART, ...names.map((name) => `${name}: ${text}`)], damaged);
      for (const { pidf } of found.sightings) expect(placesIn(pidf ?? '')).toBeInstanceOf(Array);
      expect(['provided', 'missing', 'error', 'wifi']).toContain(found.location);
    }),
    { numRuns: 1000 },
  );
});

describe('a PIDF-LO as senders write it', () => {
  const point = (position: string) => pidf(`<gml:Point><gml:pos>${position}</gml:pos></gml:Point>`);

  test.for(['40.71, -73.99', '40.71,-73.99', '40.71 , -73.99', '40,71 -73,99'])('has the position %s', (position) => {
    expect(located(point(position)).location).toBe('provided');
    expect(placesIn(point(position))).toEqual([{ shape: 'point', latitude: 40.71, longitude: -73.99 }]);
  });

  test.for(['40.71,', ', -73.99', '40,71,-73,99'])('has no position in %s', (position) => {
    expect(located(point(position)).location).toBe('error');
  });

  test('has angles in radians, and a polygon with heights', () => {
    const arc = `<gs:ArcBand><gml:pos>50 7</gml:pos><gs:startAngle uom="urn:ogc:def:uom:EPSG::9101">${Math.PI}</gs:startAngle></gs:ArcBand>`;
    const polygon =
      '<gml:Polygon srsName="urn:ogc:def:crs:EPSG::4979"><gml:posList>50 7 9 51 8 9</gml:posList></gml:Polygon>';
    expect(placesIn(pidf(arc + polygon))).toMatchObject([
      { startAngle: 180 },
      {
        points: [
          { latitude: 50, longitude: 7 },
          { latitude: 51, longitude: 8 },
        ],
      },
    ]);
  });

  test('is vouched for by the network where its entry has loc-src (RFC 8787)', () => {
    const parts = ['a', 'b'].map((id): [string, string] => [
      `application/pidf+xml\r\nContent-ID: <${id}>`,
      pidf(CIRCLE),
    ]);
    const headers = ['Geolocation: <cid:b>;loc-src=lrf.invalid, <cid:a>', MULTIPART];
    const { sightings } = facts('de', KOELN, headers, multipart(...parts));
    expect(sightings.map(({ network }) => network)).toEqual([true, undefined]);
  });
});
