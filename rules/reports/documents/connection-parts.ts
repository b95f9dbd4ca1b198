// What the availability report and the incident report both say of a connection: its name, its calls, its notices.
import type { Named } from '../availability.ts';
import type { CallFigures } from '../call-figures.ts';
import type { NoticeJson } from '../contact-notices.ts';
import type { Language } from '../request.ts';
import { tableOf, type Field, type Section } from './document.ts';
import { speaker, type Phrases } from './words.ts';

export const CONNECTION_WORDS = {
  connections: ['Connections', 'Anschlüsse', 'Ligações'],
  connection: ['Connection', 'Anschluss', 'Ligação'],
  answeringPoint: ['Answering point', 'Notrufabfragestelle', 'Posto de atendimento'],
  name: ['Name', 'Bezeichnung', 'Nome'],
  code: ['Code', 'Notrufcodierung', 'Código'],
  down: ['Downtime', 'Ausfallzeit', 'Indisp.'],
  from: ['From', 'Von', 'De'],
  end: ['End', 'Ende', 'Fim'],
  cause: ['Cause', 'Ursache', 'Causa'],
  wentTo: ['Redirect target', 'Umleitungsziel', 'Destino alternativo'],
  defaultDestination: ['the default destination', 'Standardziel', 'o destino predefinido'],
  announcement: ['an announcement', 'Ansage', 'uma mensagem gravada'],
  '(another connection)': ['(another connection)', '(anderer Anschluss)', '(outra ligação)'],
  calls: ['Emergency calls', 'Notrufe', 'Chamadas de emergência'],
  offered: ['Offered', 'Angeboten', 'Oferecidas'],
  delivered: ['Delivered', 'Zugestellt', 'Entregues'],
  saved: ['Saved by a substitute', 'Von Ersatzstelle angenommen', 'Atendidas por substituto'],
  lost: ['Lost', 'Verloren', 'Perdidas'],
  other: ['Busy or given up', 'Besetzt oder aufgelegt', 'Ocupado ou desistência'],
  unknown: ['Outcome not seen', 'Ausgang unbekannt', 'Desfecho desconhecido'],
  callsUnknown: [
    'Calls whose outcome we did not see, as when we only tell the switch where to send them: {0}. The other columns leave them out, and a dash means not known.',
    'Notrufe, deren Ausgang wir nicht gesehen haben, etwa weil wir der Vermittlung nur das Ziel nennen: {0}. Die übrigen Spalten enthalten sie nicht; ein Strich bedeutet „nicht bekannt“.',
    'Chamadas cujo desfecho não observámos, por exemplo quando apenas indicamos o destino ao comutador: {0}. As outras colunas não as incluem, e um traço significa «desconhecido».',
  ],
  notices: ['Notices to answering points', 'Mitteilungen an Abfragestellen', 'Avisos a postos de atendimento'],
  notice: ['Notice', 'Mitteilung', 'Aviso'],
  recipient: ['Recipient', 'Empfänger', 'Destinatário'],
  acceptedAt: ['Accepted', 'Angenommen', 'Aceite'],
  givenUp: ['Not delivered', 'Nicht zugestellt', 'Não entregue'],
  toSubstitute: ['{0}, to the substitute', '{0}, an die Ersatzstelle', '{0}, ao substituto'],
  'notice fault': ['Fault', 'Störung', 'Avaria'],
  'notice follow-up': ['Follow-up', 'Zwischenstand', 'Ponto de situação'],
  'notice update': ['Change', 'Änderung', 'Alteração'],
  'notice recovery': ['Recovery', 'Entstörung', 'Reposição'],
  'notice maintenance': ['Planned work', 'Geplante Wartung', 'Manutenção programada'],
  'notice maintenance-cancelled': ['Planned work cancelled', 'Wartung abgesagt', 'Manutenção cancelada'],
} as const satisfies Phrases;

/** By name and code, as an answering point knows itself. */
export function labelOf({ id, name, number }: Named): string {
  return number === null ? (name ?? id) : `${name ?? id} (${number})`;
}

/** Names a connection or a fallback that got another's calls. */
export function targetNamer(substitutes: readonly Named[], lang: Language): (id: string) => string {
  const say = speaker(CONNECTION_WORDS, lang);
  const names = new Map(substitutes.map(({ id, name }) => [id, name]));
  return (id) =>
    id === 'defaultDestination' || id === 'announcement' || id === '(another connection)'
      ? say(id)
      : (names.get(id) ?? id);
}

export function callFields(lang: Language): Field<{ readonly calls: CallFigures | null }>[] {
  const say = speaker(CONNECTION_WORDS, lang);
  return (['offered', 'delivered', 'saved', 'lost', 'other', 'unknown'] as const).map((key) => [
    say(key),
    'count',
    ({ calls }) => calls?.[key] ?? null,
  ]);
}

export function noticeName({ notice, role }: Pick<NoticeJson, 'notice' | 'role'>, lang: Language): string {
  const say = speaker(CONNECTION_WORDS, lang);
  return role === 'contact' ? say(`notice ${notice}`) : say('toSubstitute', say(`notice ${notice}`));
}

/** Every mail, with the time at which the mail server accepted it. */
export function noticeSection(
  connections: readonly (Named & { readonly notices: readonly NoticeJson[] })[],
  lang: Language,
): Section {
  const say = speaker(CONNECTION_WORDS, lang);
  const mails = connections.flatMap(({ id, notices }) => notices.map((notice) => ({ id, ...notice })));
  return {
    heading: say('notices'),
    optional: true,
    table: tableOf('notices', mails, [
      [say('connection'), 'text', (each) => each.id, 'heading'],
      [say('notice'), 'text', (each) => noticeName(each, lang)],
      [say('recipient'), 'text', (each) => each.recipient],
      [say('acceptedAt'), 'time', (each) => (each.accepted ? each.at : null)],
      [say('givenUp'), 'time', (each) => (each.accepted ? null : each.at)],
    ]),
  };
}
