import type { Profile, ProfileName } from '../../rules/profiles/profile.ts';
import { formatDuration } from '../../rules/time.ts';

const EXAMPLES: Readonly<Record<ProfileName, readonly [string, string, string, string]>> = {
  de: ['koeln-112', '221CC12', 'bonn-112', '228CC12'],
  pt: ['sul-112', '112210', 'norte-112', '112220'],
  ie: ['ecas-a', '112', 'ecas-b', '999'],
  us: ['county-a', 'urn:service:sos', 'county-b', '911'],
};

/** What `init` writes. As it stands it listens on loopback and sends nothing. */
export function starterConfig({ name, timings, numberHint }: Profile, stateDir: string): string {
  const [first, firstNumber, second, secondNumber] = EXAMPLES[name];
  return `# After a change: notrufd check, then notrufd reload (or SIGHUP). Before going live: notrufd check --strict.
# Relative paths start from this file's folder. docs/configuration.md has every key.

profile: ${name} # de, pt, ie or us: numbers, time zone and defaults
stateDir: ${stateDir} # the journal and the control socket; created when missing

sip:
  # UDP, unless the URI has ;transport=tcp or begins with sips:. Probes leave from these addresses too.
  # A proxy sees what becomes of each call, and moves one on that fails. With role: redirect, your switch must do that.
  listen:
    - { uri: "sip:127.0.0.1:5062", role: proxy }
    - { uri: "sip:127.0.0.1:5062;transport=tcp", role: proxy }
  # The switches that may send calls.
  trusted: [127.0.0.1]
  # For sips: URIs. TLS is mutual.
  # tls: { cert: notrufd.pem, key: notrufd.key, ca: authorities.pem }

# The API, the metrics and the console. \`notrufd token create\` makes a token for them.
# http: { listen: "127.0.0.1:8112" }

# Who is told of alarms: webhook, email, slack, teams, pagerduty, alertmanager, snmp or syslog.
# With per: incident, the alarms of one cause are told together.
# alerts:
#   - { kind: webhook, url: "https://noc.example.net/hook", per: incident }

# The defaults, which conform to the standard. A connection may have timings of its own.
timings:
  probeInterval: ${formatDuration(timings.probeInterval)} # OPTIONS to an available connection
  probeTimeout: ${formatDuration(timings.probeTimeout)} # after this a probe is a miss
  missesToFail: ${timings.missesToFail} # in a row, to be unavailable
  recheckInterval: ${formatDuration(timings.recheckInterval)} # OPTIONS to an unavailable connection
  answersToRecover: ${timings.answersToRecover} # in a row, to be available again
  stableFor: ${formatDuration(timings.stableFor)} # before the redirect is lifted
  inviteTimeout: ${formatDuration(timings.inviteTimeout)} # of silence, before the proxy moves a call on

# A number is ${numberHint}.
# The type is 1, 2 or 3, for more than 98.5, 99.5 or 99.8 % availability. Types 2 and 3 list their two paths under paths.
connections:
  # - id: ${first}
  #   number: ${firstNumber}
  #   type: 1
  #   uri: sip:198.51.100.10:5060
  #   check: { kind: icmp } # finds a cut within seconds
  #   substitute: ${second}
  #   site: north # connections of one site fail together
  #   contacts: [control@north.example] # told of faults and planned work
  # - id: ${second}
  #   number: ${secondNumber}
  #   type: 1
  #   uri: sip:198.51.100.20:5060;transport=tcp
  #   check: { kind: icmp }
  #   substitute: ${first}
  #   site: south
  #   contacts: [control@south.example]

# For calls that no connection can take, in this order. With neither, such a call gets a 480.
# defaultDestination: sip:198.51.100.30
# announcement: sip:unavailable@198.51.100.40
`;
}
