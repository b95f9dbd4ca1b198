// Signing in, what is around every page, and what all dialogues share.
import { figure, t } from './language.ts';

export const PAGES = {
  overview: t('Overview', 'Übersicht', 'Resumo'),
  map: t('Map', 'Karte', 'Mapa'),
  calls: t('Calls', 'Anrufe', 'Chamadas'),
  maintenance: t('Maintenance', 'Wartung', 'Manutenção'),
  reports: t('Reports', 'Berichte', 'Relatórios'),
};

export const ROLES = {
  viewer: t('viewer', 'Beobachter', 'observador'),
  operator: t('operator', 'Betrieb', 'operador'),
  'answering-point': t('answering point', 'Abfragestelle', 'central'),
};

export const SIGN_IN = {
  signIn: t('Sign in', 'Anmelden', 'Iniciar sessão'),
  signOut: t('Sign out', 'Abmelden', 'Sair'),
  again: t('Sign in again', 'Erneut anmelden', 'Iniciar sessão de novo'),
  ended: t('Your sign-in has ended', 'Ihre Anmeldung ist abgelaufen', 'A sua sessão terminou'),
  token: 'Token',
  stay: t('Stay signed in on this screen', 'Auf diesem Bildschirm angemeldet bleiben', 'Manter a sessão neste ecrã'),
  makeOne: t('Make one with ', 'Ein Token erstellt ', 'Crie um com '),
  notValid: t(
    'The token is not valid, has expired or has been revoked.',
    'Das Token ist ungültig, abgelaufen oder widerrufen.',
    'O token é inválido, expirou ou foi revogado.',
  ),
  revoked: t(
    'Signed out: the token has expired or been revoked.',
    'Abgemeldet: Das Token ist abgelaufen oder widerrufen.',
    'Sessão terminada: o token expirou ou foi revogado.',
  ),
  notForSwitches: t(
    "A switch's token cannot use the console.",
    'Das Token einer Vermittlung gilt nicht für die Konsole.',
    'O token de um comutador não serve para a consola.',
  ),
};

export const SHELL = {
  pages: t('Pages', 'Seiten', 'Páginas'),
  connecting: t('Connecting…', 'Verbindung wird aufgebaut…', 'A ligar…'),
  live: t('Live', 'Aktuell', 'Em direto'),
  noContact: t('No contact', 'Kein Kontakt', 'Sem contacto'),
  lost: t('No contact with notrufd', 'Kein Kontakt zu notrufd', 'Sem contacto com o notrufd'),
  outOfDate: t(
    'What you see is out of date, and calls may not be routed. Trying again every second.',
    'Die Anzeige ist veraltet, und Notrufe werden möglicherweise nicht gelenkt. Neuer Versuch jede Sekunde.',
    'O que vê está desatualizado e as chamadas podem não estar a ser encaminhadas. Nova tentativa a cada segundo.',
  ),
  tryingAgain: t('Trying again.', 'Neuer Versuch läuft.', 'A tentar de novo.'),
  node: t('Node', 'Knoten', 'Nó'),
  leader: t('leader', 'führend', 'líder'),
  follower: t('follower', 'folgend', 'seguidor'),
  alone: t('alone, without etcd', 'allein, ohne etcd', 'isolado, sem etcd'),
  present: t('present', 'erreichbar', 'presente'),
  absent: t('absent', 'nicht erreichbar', 'ausente'),
};

export const COMMON = {
  since: t('since', 'seit', 'desde'),
  until: t('until', 'bis', 'até'),
  by: t('by', 'von', 'por'),
  time: t('Time', 'Zeit', 'Hora'),
  state: t('State', 'Zustand', 'Estado'),
  connection: t('Connection', 'Anschluss', 'Ligação'),
  site: t('Site', 'Standort', 'Local'),
  why: t('Why', 'Grund', 'Motivo'),
  author: t('By', 'Von', 'Por'),
  from: t('From', 'Von', 'De'),
  to: t('Until', 'Bis', 'Até'),
  cancel: t('Cancel', 'Abbrechen', 'Cancelar'),
  loading: t('Loading…', 'Wird geladen…', 'A carregar…'),
  older: t('Show older', 'Ältere anzeigen', 'Mostrar anteriores'),
  more: t(
    (rest: number) => `Show more (${figure(rest)} not shown)`,
    (rest) => `Mehr anzeigen (${figure(rest)} weitere)`,
    (rest) => `Mostrar mais (faltam ${figure(rest)})`,
  ),
  reason: t('Reason, for the journal', 'Grund, für das Protokoll', 'Motivo, para o registo'),
  optionalReason: t('Reason (optional)', 'Grund (freiwillig)', 'Motivo (opcional)'),
  noAnswer: t('notrufd did not answer', 'Keine Antwort von notrufd', 'Sem resposta do notrufd'),
  unconfirmed: t(', so nothing is confirmed', ', daher ist nichts bestätigt', ', pelo que nada está confirmado'),
  nothingDone: t(
    'There is no contact with notrufd, so nothing was changed.',
    'Es besteht kein Kontakt zu notrufd, daher wurde nichts geändert.',
    'Não há contacto com o notrufd, pelo que nada foi alterado.',
  ),
  thisNodeOnly: t(
    'It holds on this node only until etcd is back.',
    'Das gilt nur auf diesem Knoten, bis etcd wieder erreichbar ist.',
    'Só vale neste nó até o etcd voltar.',
  ),
};
