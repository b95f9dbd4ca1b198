// How connections stand, one by one and all together.
import { counted, figure, t } from './language.ts';

export const CONDITION_WORDS = {
  stranded: t('No target', 'Kein Ziel', 'Sem destino'),
  failing: t('Calls failing', 'Anrufe gestört', 'Chamadas falham'),
  down: t('Down', 'Ausgefallen', 'Em falha'),
  recovering: t('Recovering', 'Erholt sich', 'A recuperar'),
  requested: t('On request', 'Auf Wunsch', 'A pedido'),
  degraded: t('Degraded', 'Eingeschränkt', 'Degradada'),
  maintenance: t('Maintenance', 'Wartung', 'Manutenção'),
  unknown: t('Unknown', 'Unbekannt', 'Desconhecido'),
  working: t('Working', 'In Betrieb', 'Operacional'),
};

/** The targets that are no connection, by the API's names for them. */
export const FALLBACKS = {
  defaultDestination: t('Default destination', 'Standardziel', 'Destino predefinido'),
  announcement: t('Announcement', 'Ansage', 'Mensagem gravada'),
  '(another connection)': t('Another answering point', 'Andere Abfragestelle', 'Outra central'),
};

export const connections = t(
  (count: number) => counted(count, 'connection', 'connections'),
  (count) => counted(count, 'Anschluss', 'Anschlüsse'),
  (count) => counted(count, 'ligação', 'ligações'),
);

/** As "3 of 60 connections". */
export const share = t(
  (some: number, all: number) => `${figure(some)} of ${connections(all)}`,
  (some, all) => `${figure(some)} von ${counted(all, 'Anschluss', 'Anschlüssen')}`,
  (some, all) => `${figure(some)} de ${connections(all)}`,
);

export const STANDING = {
  type: t('type', 'Typ', 'tipo'),
  for: t('For', 'Dauer', 'Há'),
  callsGoTo: t('Calls go to', 'Anrufe gehen an', 'Destino das chamadas'),
  recovery: t('Recovery', 'Erholung', 'Recuperação'),
  upSince: t('up since', 'antwortet seit', 'responde desde'),
  ownLine: t('Its own line', 'Eigene Leitung', 'A própria linha'),
  byPath: t('by path', 'über Weg', 'pelo caminho'),
  nobody: t('Nobody', 'Niemand', 'Ninguém'),
  refused: t('calls are refused', 'Anrufe werden abgewiesen', 'as chamadas são recusadas'),
  lastResort: t('as a last resort', 'als letzter Ausweg', 'em último recurso'),
  despiteRequest: t('in spite of the request', 'trotz Umleitungswunsch', 'apesar do pedido'),
  of: t('of', 'von', 'de'),
  inARow: t('answers in a row', 'Antworten in Folge', 'respostas seguidas'),
  notStable: t('not yet stable', 'noch nicht stabil', 'ainda não estável'),
  path: t('path', 'Weg', 'caminho'),
  answersAgain: t(
    'answers again, not yet stable',
    'antwortet wieder, noch nicht stabil',
    'volta a responder, ainda não estável',
  ),
  outOfUse: t('out of use', 'außer Betrieb', 'fora de serviço'),
  checkUnknown: t('check unknown', 'Prüfung unbekannt', 'verificação desconhecida'),
  unanswered: t(
    (count: number) => `${counted(count, 'probe', 'probes')} unanswered`,
    (count) => `${counted(count, 'Prüfung', 'Prüfungen')} ohne Antwort`,
    (count) => `${counted(count, 'sondagem', 'sondagens')} sem resposta`,
  ),
};

/** What follows a `share`. */
export const HEADLINE_ENDS = {
  down: t('out of service', 'außer Betrieb', 'fora de serviço'),
  failing: t('with failing calls', 'mit gestörten Anrufen', 'com chamadas a falhar'),
  kept: t(
    'not redirected in spite of a request',
    'trotz Wunsch nicht umgeleitet',
    'sem reencaminhamento apesar do pedido',
  ),
  requested: t('redirected on request', 'auf Wunsch umgeleitet', 'com reencaminhamento a pedido'),
  degraded: t('degraded', 'eingeschränkt', 'com serviço degradado'),
  maintenance: t('in maintenance', 'in Wartung', 'em manutenção'),
  unknown: t('in a state not known', 'in unbekanntem Zustand', 'em estado desconhecido'),
};

export const HEADLINES = {
  lastSaid: t(
    'This is what notrufd last said.',
    'Dies ist der letzte Stand von notrufd.',
    'Esta é a última informação do notrufd.',
  ),
  stranded: t(
    (count: number) => `No working answering point takes the calls of ${connections(count)}.`,
    (count) => `Notrufe für ${connections(count)} erreichen keine funktionierende Abfragestelle.`,
    (count) => `Nenhuma central operacional recebe as chamadas de ${connections(count)}.`,
  ),
  redirected: t('Their calls are redirected.', 'Die Notrufe werden umgeleitet.', 'As chamadas estão reencaminhadas.'),
  stillArrive: t(
    'No substitute is usable, so calls still arrive.',
    'Kein Ersatz ist nutzbar, daher kommen Anrufe weiter an.',
    'Não há substituto disponível, pelo que as chamadas continuam a chegar.',
  ),
  noConnections: t('No connections are configured', 'Keine Anschlüsse eingerichtet', 'Não há ligações configuradas'),
  working: t(
    (count: number) => `${count > 1 ? 'All ' : ''}${connections(count)} working`,
    (count) => `${count > 1 ? 'Alle ' : ''}${connections(count)} in Betrieb`,
    (count) => (count > 1 ? `Todas as ${connections(count)} operacionais` : '1 ligação operacional'),
  ),
};

export const OVERVIEW = {
  search: t('Search connections', 'Anschlüsse suchen', 'Pesquisar ligações'),
  searchHint: t('Search name, id, number or site', 'Name, ID, Nummer oder Standort', 'Nome, ID, número ou local'),
  match: t('match', 'gefunden', 'na pesquisa'),
  attention: t('Needs attention', 'Zu beachten', 'Requer atenção'),
  calm: t('No connection needs attention.', 'Kein Anschluss ist auffällig.', 'Nenhuma ligação requer atenção.'),
  noMatch: t('None that matches the search.', 'Keiner passt zur Suche.', 'Nenhuma corresponde à pesquisa.'),
  jump: t('On this page', 'Auf dieser Seite', 'Nesta página'),
};

/** What notrufd cannot see at present. */
export const BLIND_SPOTS = {
  none: t(
    'No outcomes of calls are seen: a line that answers probes but fails calls raises no alarm.',
    'Der Ausgang der Anrufe ist nicht sichtbar: Eine Leitung, die Prüfungen beantwortet, aber Anrufe abweist, löst keinen Alarm aus.',
    'O resultado das chamadas não é visível: uma linha que responde às sondagens mas falha as chamadas não gera alarme.',
  ),
  some: t(
    'The outcomes of redirected calls are not seen, so their failure raises no alarm.',
    'Der Ausgang umgelenkter Anrufe (3xx) ist nicht sichtbar; ihr Scheitern löst keinen Alarm aus.',
    'O resultado das chamadas redirecionadas (3xx) não é visível; a sua falha não gera alarme.',
  ),
  noMirror: t(
    'No mirrored SIP has come yet, so no outcomes of those calls are seen.',
    'Es kam noch kein gespiegeltes SIP an; der Ausgang dieser Anrufe ist nicht sichtbar.',
    'Ainda não chegou SIP espelhado; o resultado dessas chamadas não é visível.',
  ),
  learning: t(
    'The usual traffic is still being learnt, so missing calls may go unnoticed.',
    'Der übliche Verkehr wird noch gelernt; ausbleibende Anrufe können unbemerkt bleiben.',
    'O tráfego habitual ainda está a ser aprendido; a falta de chamadas pode passar despercebida.',
  ),
  paused: t(
    'Missing calls are not watched for at present.',
    'Ausbleibende Anrufe werden zurzeit nicht überwacht.',
    'A falta de chamadas não está a ser vigiada de momento.',
  ),
};

export const MAP = {
  none: t('No map of areas is in force.', 'Es gilt keine Gebietskarte.', 'Não há nenhum mapa de áreas em vigor.'),
  affected: t('Affected areas', 'Betroffene Gebiete', 'Áreas afetadas'),
  calm: t('No area is affected.', 'Kein Gebiet ist betroffen.', 'Nenhuma área está afetada.'),
  unassigned: t('No connection', 'Kein Anschluss', 'Sem ligação'),
  allServices: t('All services', 'Alle Dienste', 'Todos os serviços'),
  zoomIn: t('Zoom in', 'Vergrößern', 'Ampliar'),
  zoomOut: t('Zoom out', 'Verkleinern', 'Reduzir'),
  whole: t('Whole map', 'Ganze Karte', 'Mapa inteiro'),
  label: t(
    (affected: number, all: number) => `Map: ${figure(affected)} of ${figure(all)} areas affected`,
    (affected, all) => `Karte: ${figure(affected)} von ${figure(all)} Gebieten betroffen`,
    (affected, all) => `Mapa: ${figure(affected)} de ${figure(all)} áreas afetadas`,
  ),
};
