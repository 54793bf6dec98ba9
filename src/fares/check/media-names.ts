/** What a fare medium's name says about its type. A wrong type is valid, so nothing else shows it. */

/** By `fare_media_type`. */
export const MEDIA_TYPES = [
  'none, as with cash',
  'paper ticket',
  'transit card',
  'contactless bank card',
  'mobile app',
];

const [NONE, PAPER, CARD, BANK_CARD, APP] = [0, 1, 2, 3, 4];

interface Hint {
  words: RegExp;
  /** Without this, the words excuse a type but never speak against one. */
  suggests?: number;
  allows: number[];
}

/** The more telling words come first: a "mobile ticket" is an app, and a "credit card" no transit card. */
const HINTS: Hint[] = [
  {
    words: /\b(c?emv|open (loop|payments?))\b/,
    suggests: BANK_CARD,
    allows: [],
  },
  // A bank card may also be handed to a conductor, which is no medium.
  { words: /\b(credit|debit|bank|visa|mastercard)\b/, suggests: BANK_CARD, allows: [NONE] },
  { words: /\b(apps?|mobile|smartphone)\b/, suggests: APP, allows: [] },
  { words: /\bcash\b/, suggests: NONE, allows: [] },
  { words: /\bpaper\b/, suggests: PAPER, allows: [] },
  { words: /\b(contactless|tap)\b/, allows: [CARD, BANK_CARD] },
  {
    words: /\b(virtual|digital|phone|wallet|(apple|google) pay|[em] ?tickets?)\b/,
    allows: [BANK_CARD, APP],
  },
  {
    words: /\b(tickets?|pass(es)?|punch|magnetic|scratch|\d+ (ride|day)|disposable)\b/,
    allows: [PAPER],
  },
  { words: /\b(payment|charge)\b/, allows: [NONE, BANK_CARD] },
  { words: /\b(stored|value|purse)\b/, allows: [CARD] },
  // A word that only ends in "card" is a brand, such as New York's MetroCard, which is of paper.
  { words: /\b(smart ?)?cards?\b/, suggests: CARD, allows: [] },
];

/** Undefined if the name says nothing, or if any word in it fits `type`. */
export function typeSuggestedInstead(name: string, type: number): number | undefined {
  const words = name.toLowerCase().replace(/[^\p{L}\d]+/gu, ' ');
  const hints = HINTS.filter((hint) => hint.words.test(words));
  if (hints.some(({ suggests, allows }) => suggests === type || allows.includes(type)))
    return undefined;
  return hints.find(({ suggests }) => suggests !== undefined)?.suggests;
}
