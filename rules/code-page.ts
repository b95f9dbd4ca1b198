// Text that is not Unicode is read as Windows-1252. This tells when it must have been written in another script.

/** What Windows-1252 gives for the bytes from 128 on. East Asian letters take two bytes, of which the second may be ASCII. */
const WORD = /(?:[\x80-\xffŒœŠšŽžŸƒˆ˜\u2013-\u203a€™\ufffd][@-~]?){4,}/g;
/** What stands beside Western letters. */
const NO_LETTER = /[@-~\xa0\xad¡¿«»§°ªº²³µ·×©®™€£´\u2013-\u2019\u201c-\u201e•…]/g;
/** German, Portuguese, French, Spanish and Catalan, Italian, Dutch, the Nordic languages, Estonian, and fractions. */
const ALPHABETS =
  'äöüßé áàâãçéêíóôõúü àâæçéèêëîïôœùûüÿ áàçéèíïñóòúü àéèìíòóùú áäéèëíïóöúü áåäæðéíóöøúýþ äõöüšž ¼½¾'.split(' ');

/** Why a text that was read as Windows-1252 cannot be right, if it cannot. A word of under four bytes proves nothing. */
export function misreading(text: string): string | undefined {
  const word = text.match(WORD)?.find((each) => {
    const letters = Array.from(each.replace(NO_LETTER, '').toLowerCase());
    return letters.length > 2 && !ALPHABETS.some((alphabet) => letters.every((letter) => alphabet.includes(letter)));
  });
  return (
    word &&
    `"${word.slice(0, 20)}" is no Western text, so the file seems to be in a Cyrillic, East Asian or other code page; save it as UTF-8`
  );
}
