// How the figures of an availability report came about. It claims only what applies to them.
import { addTimes, monitoredSeconds, type AvailabilityReport } from '../availability.ts';
import type { Departure } from '../departures.ts';
import type { Language } from '../request.ts';
import { labelOf } from './connection-parts.ts';
import { listed } from './document.ts';
import { LOCALES, speaker, type Phrases } from './words.ts';

const WORDS = {
  target: [
    'Section 6.1 requires more than 98.5 %, 99.5 % and 99.8 % a year for types 1, 2 and 3; exactly the target is a miss. The period is the calendar year, cut to the time in service. A change of type splits it.',
    'Abschnitt 6.1 verlangt je Jahr mehr als 98,5 %, 99,5 % und 99,8 % für die Typen 1, 2 und 3; genau der Vorgabewert gilt als verfehlt. Zeitraum ist das Kalenderjahr, begrenzt auf die Betriebszeit des Anschlusses. Ein Typwechsel teilt ihn.',
    'A secção 6.1 exige, por ano, mais de 98,5 %, 99,5 % e 99,8 % para os tipos 1, 2 e 3; o valor exato do objetivo não o cumpre. O período é o ano civil, limitado ao tempo em serviço. Uma mudança de tipo divide-o.',
  ],
  agreed: [
    'A target that was agreed with the answering point takes the place of that figure.',
    'Eine mit der Notrufabfragestelle vereinbarte Vorgabe tritt an die Stelle dieses Werts.',
    'Um objetivo acordado com o posto de atendimento substitui esse valor.',
  ],
  assumed: [
    "Where the target agreed at the time was not recorded, today's is assumed.",
    'Wo die damals vereinbarte Vorgabe nicht aufgezeichnet ist, ist die heutige angenommen.',
    'Onde o objetivo então acordado não ficou registado, presume-se o atual.',
  ],
  nothing: [
    'There are no records of any monitoring in this period.',
    'Für diesen Zeitraum liegen keine Aufzeichnungen einer Überwachung vor.',
    'Não há registos de qualquer monitorização neste período.',
  ],
  allImported: [
    'All figures come from imported records of another system. This report cannot say how that system watched the connections, or whether it saw every outage.',
    'Alle Zahlen stammen aus importierten Aufzeichnungen eines anderen Systems. Wie dieses die Anschlüsse überwacht hat und ob es jeden Ausfall erfasst hat, kann dieser Bericht nicht belegen.',
    'Todos os valores provêm de registos importados de outro sistema. Este relatório não pode atestar como esse sistema vigiou as ligações, nem se detetou todas as interrupções.',
  ],
  partlyImported: [
    'Of the watched time, {0} comes from imported records of another system, whose method this report cannot vouch for. The following applies to the rest.',
    'Von der überwachten Zeit stammen {0} aus importierten Aufzeichnungen eines anderen Systems, dessen Verfahren dieser Bericht nicht belegen kann. Für die übrige Zeit gilt das Folgende.',
    'Do tempo monitorizado, {0} provém de registos importados de outro sistema, cujo método este relatório não pode atestar. O que se segue aplica-se ao restante.',
  ],
  conforming: [
    'The connections were monitored by test requests (SIP OPTIONS), at the timings of annex N6.',
    'Die Anschlüsse wurden mit Prüfanfragen (SIP OPTIONS) und den Zeiten aus Anhang N6 überwacht.',
    'As ligações foram monitorizadas por pedidos de teste (SIP OPTIONS), com os tempos do anexo N6.',
  ],
  conformingToday: [
    'The connections were monitored by test requests (SIP OPTIONS), at the timings of annex N6 as far as is known.',
    'Die Anschlüsse wurden mit Prüfanfragen (SIP OPTIONS) überwacht, soweit bekannt mit den Zeiten aus Anhang N6.',
    'As ligações foram monitorizadas por pedidos de teste (SIP OPTIONS), tanto quanto se sabe com os tempos do anexo N6.',
  ],
  departing: [
    'The connections were monitored by test requests (SIP OPTIONS). In all or part of the period the timings departed from annex N6: {0}.',
    'Die Anschlüsse wurden mit Prüfanfragen (SIP OPTIONS) überwacht. Die Einstellungen wichen ganz oder zeitweise von Anhang N6 ab: {0}.',
    'As ligações foram monitorizadas por pedidos de teste (SIP OPTIONS). Em todo o período ou em parte dele, os tempos afastaram-se do anexo N6: {0}.',
  ],
  unrecorded: [
    "For some of the time the timings were not recorded, and today's settings are assumed.",
    'Für einen Teil der Zeit sind die Einstellungen nicht aufgezeichnet; dort sind die heutigen angenommen.',
    'Para parte do período os tempos não ficaram registados, e presumem-se os atuais.',
  ],
  instead: ['{0} {1} instead of {2}', '{0} {1} statt {2}', '{0} {1} em vez de {2}'],
  only: ['{0}, for {1}', '{0}, bei {1}', '{0}, em {1}'],
  probeInterval: ['time between tests', 'Prüfabstand', 'intervalo entre testes'],
  probeTimeout: ['wait for an answer', 'Wartezeit auf eine Antwort', 'espera por resposta'],
  missesToFail: ['misses until an outage', 'Fehlversuche bis zum Ausfall', 'falhas até à interrupção'],
  recheckInterval: ['time between tests in an outage', 'Prüfabstand im Ausfall', 'intervalo durante uma interrupção'],
  answersToRecover: ['answers until recovery', 'Antworten bis zur Wiederkehr', 'respostas até à reposição'],
  stableFor: ['stable time before calls return', 'stabile Zeit vor der Rückschaltung', 'tempo de estabilidade'],
  inviteTimeout: ['wait for a response to a call', 'Wartezeit bei einem Notruf', 'espera por resposta a uma chamada'],
  ringTimeout: ['ringing time', 'Rufdauer', 'tempo de toque'],
  outage: [
    'An outage runs from the first unanswered request, lost packet or failed call until the connection is available again. A redirect on request is no outage.',
    'Ein Ausfall reicht von der ersten unbeantworteten Anfrage, dem ersten verlorenen Paket oder dem ersten gescheiterten Notruf, bis der Anschluss wieder verfügbar ist. Eine Umleitung auf Anforderung ist kein Ausfall.',
    'Uma interrupção vai do primeiro pedido sem resposta, pacote perdido ou chamada falhada até a ligação voltar a estar disponível. Um reencaminhamento a pedido não é interrupção.',
  ],
  unmonitored: [
    'Time that nobody watched, inside an outage too, is never taken as available. The target is met if it holds with all such time counted as down, missed if it fails with all of it counted as up, and otherwise undetermined. Availability is stated over the watched time.',
    'Zeit ohne Überwachung, auch innerhalb eines Ausfalls, gilt nie als verfügbar. Die Vorgabe ist erfüllt, wenn sie auch bei Wertung dieser Zeit als Ausfall eingehalten ist, und verfehlt, wenn sie selbst bei Wertung als verfügbar nicht eingehalten ist; sonst ist das Ergebnis nicht feststellbar. Die Verfügbarkeit bezieht sich auf die überwachte Zeit.',
    'O tempo sem monitorização, mesmo durante uma interrupção, nunca é tido como disponível. O objetivo é cumprido se se verificar contando todo esse tempo como indisponível, não cumprido se falhar contando-o como disponível, e indeterminado nos restantes casos. A disponibilidade refere-se ao tempo monitorizado.',
  ],
  figures: [
    'Outages that overlap count once, and maintenance counts. Durations read hours:minutes:seconds. Percentages are never rounded up, and results rest on whole seconds alone.',
    'Überschneidungen zählen einmal, Wartung zählt mit. Dauern sind als Stunden:Minuten:Sekunden angegeben. Prozentwerte werden nie aufgerundet, und das Ergebnis beruht allein auf ganzen Sekunden.',
    'As sobreposições contam uma vez e a manutenção conta como indisponibilidade (indisp.). As durações leem-se horas:minutos:segundos. As percentagens nunca são arredondadas por excesso e o resultado assenta apenas em segundos inteiros.',
  ],
  noCalls: [
    'There are no records of calls for this period, so none are stated.',
    'Für diesen Zeitraum liegen keine Aufzeichnungen über Notrufe vor; daher sind keine ausgewiesen.',
    'Não há registos de chamadas neste período, pelo que nenhuma é indicada.',
  ],
} as const satisfies Phrases;

const MOST_NAMED = 3;

export function methodParagraphs({ connections, method, callsSince }: AvailabilityReport, lang: Language): string[] {
  const say = speaker(WORDS, lang);
  const total = addTimes(connections);
  const [own, imported] = [monitoredSeconds(total), total.importedSeconds];
  const number = (value: number): string => value.toLocaleString(LOCALES[lang]);

  function departure({ timing, value, standard, connections: ids }: Departure): string {
    const counted = timing === 'missesToFail' || timing === 'answersToRecover';
    const shown = (each: number): string => (counted ? number(each) : `${number(each / 1000)} s`);
    const text = say('instead', say(timing), shown(value), shown(standard));
    if (ids === null) return text;
    const concerned = new Set(ids);
    const labels = new Set(connections.filter(({ id }) => concerned.has(id)).map(labelOf));
    return say('only', text, listed([...labels], MOST_NAMED, lang));
  }

  function sources(): (string | false)[] {
    if (own === 0) return [say(imported === 0 ? 'nothing' : 'allImported')];
    // Neither part is rounded away.
    const share = Math.min(99.9, Math.max(0.1, Math.round((1000 * imported) / (own + imported)) / 10));
    const { departures, timingsRecorded } = method;
    return [
      imported > 0 && say('partlyImported', `${number(share)} %`),
      departures.length > 0
        ? say('departing', departures.map(departure).join('; '))
        : say(timingsRecorded ? 'conforming' : 'conformingToday'),
      !timingsRecorded && say('unrecorded'),
      say('outage'),
    ];
  }

  return [
    [
      say('target'),
      connections.some(({ targetAgreed }) => targetAgreed) && say('agreed'),
      connections.some(({ targetAssumed }) => targetAssumed) && say('assumed'),
    ],
    sources(),
    [say('unmonitored')],
    [say('figures'), callsSince === null && say('noCalls')],
  ].map((sentences) => sentences.filter(Boolean).join(' '));
}
