import { message } from './sip-peer.ts';

/** Not UTF-8, and holds what looks like the end of a head. */
export const BINARY_BODY = Buffer.concat([
  Buffer.from(
    '--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\nm=text 11000 RTP/AVP 98\r\na=rtpmap:98 t140/1000\r\n',
  ),
  Buffer.from('--b\r\nContent-Type: application/isup\r\n\r\n'),
  Buffer.from([...Array(256).keys()]),
  Buffer.from('\r\n\r\n--b--\r\n'),
]);

/** Headers that must reach the answering point as they are. They are constructed, not captured. */
export const PRECIOUS_HEADERS = [
  'Geolocation: <cid:one@caller.invalid>',
  'P-Asserted-Identity:  "Jürgen à" <sip:+4915112345678@caller.invalid;user=phone>',
  'Privacy: id;header',
  'geolocation:<https://lis.invalid/two>,\r\n\t<cid:three@caller.invalid>',
  'User-to-User: 0000D12302112233445566;encoding=hex',
  'Identity: abc.def.ghi;info=<https://cert.invalid/c.pem>;alg=ES256',
  'X-Empty:',
  'c: multipart/mixed;boundary=b',
];

export const INVITE = message(
  'INVITE sip:+49198222112;rn=+49221CC12@192.0.2.1;user=phone SIP/2.0',
  [
    'Via: SIP/2.0/UDP 192.0.2.9:5060;branch=z9hG4bKone;rport',
    'Max-Forwards: 70',
    'From: "A, B" <sip:+4915112345678@caller.invalid>;tag=1',
    'To: <sip:112@caller.invalid>',
    'Call-ID: one@caller.invalid',
    'CSeq: 1 INVITE',
    'Contact: <sip:caller;tgrp=A-1;trunk-context=x@192.0.2.9:5060>',
    'Route: <sip:192.0.2.1;lr>',
    'History-Info: <sip:112@caller.invalid>;index=1',
    ...PRECIOUS_HEADERS,
  ],
  BINARY_BODY,
);
