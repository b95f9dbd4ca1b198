// Slack's incoming webhooks, and Mattermost's, which take the same `text` but no blocks.
import { clip } from '../../../rules/text.ts';
import type { ReceiverOf } from '../../config/alerts.ts';
import { poster } from './post.ts';
import { singly, type Send } from './sender.ts';
import { worded } from './wording.ts';

/** Slack splits a longer message. */
const MAX_TEXT = 4000;

export function sender(config: ReceiverOf<'slack'>): Send {
  const post = poster(config);
  return singly((notice) => {
    const { state, lines, footer } = worded(notice);
    const tail = footer.map((line) => `\n${line}`).join('');
    const text = clip(escaped(`${state}: ${lines.join('\n')}`), MAX_TEXT - tail.length) + tail;
    return post(JSON.stringify({ text, mrkdwn: false, unfurl_links: false }));
  });
}

/** Mattermost reads mentions and links in any text. A space without width keeps them text. */
function escaped(text: string): string {
  const entities = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return entities.replace(/\B@(?=\w)|\](?=\()/g, '$&\u200b');
}
