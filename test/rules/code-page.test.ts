import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { misreading } from '../../rules/code-page.ts';

const read = (text, encoding) => misreading(iconv.decode(iconv.encode(text, encoding), 'windows-1252'));

test.each([
  ['Москва', ['windows-1251', 'cp866', 'iso-8859-5']],
  ['обрыв кабеля', ['windows-1251', 'koi8-r', 'cp866', 'iso-8859-5']],
  ['Αθήνα', ['windows-1253']],
  ['北京', ['gbk']],
  ['光纜中斷', ['big5']],
  ['東京消防庁', ['shift_jis', 'euc-jp']],
  ['ケーブル', ['shift_jis', 'euc-jp']],
  ['부산소방', ['euc-kr']],
])('%s is not taken for Western text', (text, encodings) => {
  for (const encoding of encodings) expect(read(text, encoding), encoding).toMatch('save it as UTF-8');
});

test.each([
  'ÄÖÜäöüß áéíóúãõç „Größe“… »Süß«',
  'hétérogénéité, Þórðarhöfði, Jyväskylä, Määttä, São João–Évora',
  '––––– ……… ·•·•· °°°° ¼½¾¼ \xa0\xa0\xa0\xa0 ©®™€£§',
])('%s is Western', (text) => {
  expect(misreading(text)).toBeUndefined();
});

test('no name of a country or a language in any Western language is refused', () => {
  const letters = Array.from('abcdefghijklmnopqrstuvwxyz');
  const codes = letters.flatMap((first) => letters.map((second) => first + second));
  for (const locale of 'de pt fr es ca it nl da nb sv fi is fo et ga sq'.split(' ')) {
    for (const type of ['region', 'language'] as const) {
      const names = new Intl.DisplayNames(locale, { type });
      const all = codes.map((code) => names.of(type === 'region' ? code.toUpperCase() : code)).join();
      expect(read(all + all.toUpperCase(), 'windows-1252')).toBeUndefined();
    }
  }
});
