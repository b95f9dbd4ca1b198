// Calls, and what became of them.
import { counted, t } from './language.ts';

export const FATE_WORDS = {
  delivered: t('Delivered', 'Zugestellt', 'Entregue'),
  saved: t('Saved by a substitute', 'Vom Ersatz angenommen', 'Salva por substituto'),
  lost: t('Lost', 'Verloren', 'Perdida'),
  busy: t('Busy or declined', 'Besetzt oder abgelehnt', 'Ocupado ou rejeitada'),
  challenged: t('Challenged', 'Rückfrage', 'Autenticação pedida'),
  cancelled: t('Caller hung up', 'Anrufer legte auf', 'Chamador desligou'),
  redirected: t('Redirected, end not seen', 'Gelenkt, Ausgang offen', 'Redirecionada, fim não visto'),
  unknown: t('End not seen', 'Ausgang offen', 'Fim não visto'),
  refused: t('Refused by us', 'Von uns abgewiesen', 'Recusada por nós'),
};

export const OUTCOME_WORDS = {
  answered: t('answered', 'angenommen', 'atendida'),
  rejected: t('rejected', 'abgewiesen', 'rejeitada'),
  cancelled: t('cancelled', 'abgebrochen', 'cancelada'),
  silence: t('no response', 'keine Antwort', 'sem resposta'),
  refused: t('could not be sent', 'nicht zustellbar', 'não foi possível enviar'),
  stalled: t('100 Trying, then nothing', '100 Trying, dann nichts', '100 Trying, depois nada'),
  unanswered: t('rang unanswered', 'klingelte vergeblich', 'tocou sem ser atendida'),
  overload: t('notrufd was too busy', 'notrufd war überlastet', 'o notrufd estava sobrecarregado'),
  transport: t('the way there was lost', 'Weg dorthin ausgefallen', 'o caminho falhou'),
};

export const ENDED_BY = {
  caller: t('ended by the caller', 'vom Anrufer beendet', 'terminada pelo chamador'),
  'answering-point': t('ended by the answering point', 'von der Abfragestelle beendet', 'terminada pela central'),
};

export const CALLS = {
  recent: t('Recent calls', 'Letzte Anrufe', 'Chamadas recentes'),
  noRecent: t(
    'No recent call is known.',
    'Kein Anruf aus letzter Zeit bekannt.',
    'Não há chamadas recentes conhecidas.',
  ),
  all: t('All its calls', 'Alle Anrufe', 'Todas as chamadas'),
  fate: t('Fate', 'Ausgang', 'Resultado'),
  here: t('At this connection', 'An diesem Anschluss', 'Nesta ligação'),
  asSubstitute: t('as a substitute', 'als Ersatz', 'como substituto'),
  test: t('test call', 'Testanruf', 'chamada de teste'),
  trunk: t('Trunk or address', 'Bündel/Adresse', 'Feixe ou endereço'),
  failedOnly: t('Only failures', 'Nur Fehlschläge', 'Só falhas'),
  search: t('Search', 'Suchen', 'Pesquisar'),
  none: t('No call matches.', 'Kein Anruf passt zur Suche.', 'Nenhuma chamada corresponde.'),
  found: t(
    (count: number) => `${counted(count, 'call', 'calls')}, newest first`,
    (count) => `${counted(count, 'Anruf', 'Anrufe')}, neueste zuerst`,
    (count) => `${counted(count, 'chamada', 'chamadas')}, da mais recente à mais antiga`,
  ),
  attempts: t('Attempts', 'Versuche', 'Tentativas'),
  noAttempts: t(
    'No attempt at a target was seen.',
    'Es wurde kein Zustellversuch gesehen.',
    'Não foi vista nenhuma tentativa de entrega.',
  ),
  rang: t('rang for', 'klingelte', 'tocou'),
  response: t('Response to the caller', 'Antwort an den Anrufer', 'Resposta ao chamador'),
  length: t('Length', 'Gesprächsdauer', 'Duração'),
  called: t('Called', 'Gewählt', 'Número chamado'),
  source: t('Source', 'Quelle', 'Origem'),
  chosenBy: t('Connection chosen by', 'Anschluss gewählt nach', 'Ligação escolhida por'),
  rule: t('Rule', 'Regel', 'Regra'),
  record: t('Record', 'Kennung', 'Registo'),
  callIdentifier: t('Call identifier', 'Anrufkennung', 'Identificador da chamada'),
  incidentIdentifier: t('Incident identifier', 'Einsatzkennung', 'Identificador da ocorrência'),
};

export const TEST_RESULTS = {
  succeeded: t('succeeded', 'erfolgreich', 'bem-sucedida'),
  failed: t('failed', 'fehlgeschlagen', 'falhou'),
  inconclusive: t('inconclusive', 'ohne Aussage', 'inconclusiva'),
};

export const TEST_MEANINGS = {
  succeeded: t(
    'The call reached the answering point.',
    'Der Anruf hat die Abfragestelle erreicht.',
    'A chamada chegou à central.',
  ),
  failed: t(
    'The call did not get through. That alone redirects nothing. Ring the answering point.',
    'Der Anruf kam nicht durch. Das allein löst keine Umleitung aus. Rufen Sie die Abfragestelle an.',
    'A chamada não chegou. Isso, por si só, não reencaminha nada. Ligue para a central.',
  ),
  inconclusive: t(
    'It shows neither that calls work nor that they fail.',
    'Er zeigt weder, dass Anrufe ankommen, noch, dass sie scheitern.',
    'Não mostra que as chamadas funcionam, nem que falham.',
  ),
};

export const TEST_CALL = {
  title: t('Test call', 'Testanruf', 'Chamada de teste'),
  notAgreed: t(
    'No test call is agreed with this answering point.',
    'Mit dieser Abfragestelle ist kein Testanruf vereinbart.',
    'Não há chamada de teste acordada com esta central.',
  ),
  noneYet: t('None has been placed yet.', 'Es gab noch keinen.', 'Ainda não foi feita nenhuma.'),
  next: t('The next by schedule:', 'Der nächste nach Plan:', 'A próxima programada:'),
  start: t('Place a test call…', 'Testanruf starten…', 'Fazer chamada de teste…'),
  confirm: t('Place the test call', 'Testanruf starten', 'Fazer a chamada de teste'),
  usualPath: t('The one that calls take', 'Der Weg der Notrufe', 'O que as chamadas usam'),
  waiting: t(
    'Calling. This can take up to 45 s.',
    'Der Anruf läuft. Das kann bis zu 45 s dauern.',
    'A chamar. Pode demorar até 45 s.',
  ),
  consequence: t(
    (to: string) => `This calls ${to}, and may ring at a dispatcher's desk.`,
    (to) => `Angerufen wird ${to}. Es kann bei einem Disponenten klingeln.`,
    (to) => `Isto liga para ${to} e pode tocar no posto de um operador da central.`,
  ),
};
