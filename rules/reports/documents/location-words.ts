import type { Phrases } from './words.ts';

export const LOCATION_WORDS = {
  title: [
    'Emergency calls without usable location, {0}',
    'Notrufe ohne verwertbare Standortangabe, {0}',
    'Chamadas de emergência sem localização utilizável, {0}',
  ],
  subtitle: [
    'Annual figures for TR Notruf 5.2.3.4',
    'Jahreszahlen zu TR Notruf 5.2.3.4',
    'Valores anuais para a TR Notruf 5.2.3.4',
  ],
  calls: ['Calls', 'Notrufe', 'Chamadas'],
  without: ['Without location', 'Ohne Standort', 'Sem localização'],
  share: ['Share', 'Fehlerquote', 'Proporção'],
  testCalls: ['Test calls, not counted', 'Testanrufe, nicht gezählt', 'Chamadas de teste, não contadas'],
  counts: ['By operator and access', 'Nach Anbieter und Anschlussart', 'Por operador e acesso'],
  technologies: ['By access and technology', 'Nach Anschlussart und Technologie', 'Por acesso e tecnologia'],
  technologiesSheet: ['By access and technology', 'Nach Anschlussart und Technik', 'Por acesso e tecnologia'],
  months: ['By month', 'Nach Monat', 'Por mês'],
  originator: ['Originating operator', 'Anbieter', 'Operador de origem'],
  access: ['Access', 'Anschlussart', 'Acesso'],
  technology: ['Technology', 'Technologie', 'Tecnologia'],
  month: ['Month', 'Monat', 'Mês'],
  missing: ['Missing', 'Fehlt', 'Em falta'],
  error: ['Faulty', 'Fehlerhaft', 'Com erro'],
  wifi: ['Wi-Fi', 'WLAN', 'Wi-Fi'],
  fixed: ['Fixed', 'Festnetz', 'Fixo'],
  mobile: ['Mobile', 'Mobilfunk', 'Móvel'],
  unknown: ['Not stated', 'Ohne Angabe', 'Não indicado'],
  cable: ['Cable', 'Kabel', 'Cabo'],
  fibre: ['Fibre', 'Glasfaser', 'Fibra'],
  noCalls: [
    'No call is recorded for this year, so there is no share.',
    'Für dieses Jahr ist kein Notruf aufgezeichnet; es gibt daher keine Quote.',
    'Não há chamadas registadas neste ano, pelo que não há proporção.',
  ],
  gapWarning: [
    'Days without any call record: {0}. The shares are of the recorded calls alone.',
    'Tage ohne jeden Verbindungsdatensatz: {0}. Die Quoten gelten nur für die aufgezeichneten Notrufe.',
    'Dias sem qualquer registo de chamadas: {0}. As proporções referem-se apenas às chamadas registadas.',
  ],
  methodCalls: [
    'Each emergency call that reached the redirect server or the proxy counts once, answered or not. The operator is the one that the call names, or else that of its trunk. Shares are rounded up.',
    'Jeder Notruf, der den Redirect-Server oder den Proxy erreicht hat, zählt einmal, ob angenommen oder nicht. Als Anbieter gilt der im Notruf genannte, sonst der des Bündels. Die Quoten sind aufgerundet.',
    'Cada chamada de emergência que chegou ao servidor de redirecionamento ou ao proxy conta uma vez, atendida ou não. O operador é o indicado na chamada ou, na sua falta, o do feixe. As proporções são arredondadas por excesso.',
  ],
  methodLocation: [
    'A call is without usable location when its signalling holds none, holds only an unreadable one or an error mark, or says only that it came over Wi-Fi. Whether a readable location is true and accurate enough cannot be told from signalling, and references to a location are not followed.',
    'Ein Notruf gilt als ohne verwertbare Standortangabe, wenn seine Signalisierung keine enthält, nur eine unlesbare oder eine Fehlerkennung enthält oder nur den Zugang über WLAN nennt. Ob eine lesbare Angabe richtig und genau genug ist, lässt die Signalisierung nicht erkennen; Verweise auf einen Standort werden nicht abgerufen.',
    'Uma chamada não tem localização utilizável quando a sinalização não contém nenhuma, contém apenas uma ilegível ou uma marca de erro, ou indica apenas o acesso por Wi-Fi. A sinalização não permite saber se uma localização legível é correta e suficientemente exata, e as referências a uma localização não são consultadas.',
  ],
} as const satisfies Phrases;
