/** Exact amounts of money. No amount is ever a floating-point number. */

/**
 * ISO 4217's minor units, with the withdrawn currencies that MobilityData's validator accepts.
 * `Intl` will not do: it has the decimals in everyday use, which differ for IQD, RSD and others.
 */
const CODES_BY_DECIMALS: [number, string][] = [
  [
    0,
    `ADP BEF BIF BYB BYR CLP DJF ESP GNF GRD ISK ITL JPY KMF KRW LUF MGF PTE PYG ROL RWF TPE
    TRL UGX UYI VND VUV XAF XOF XPF`,
  ],
  [
    2,
    `AED AFA AFN ALL AMD ANG AOA ARS ATS AUD AWG AYM AZM AZN BAM BBD BDT BGL BGN BMD BND BOB
    BOV BRL BSD BTN BWP BYN BZD CAD CDF CHE CHF CHW CNY COP COU CRC CSD CUC CUP CVE CYP CZK
    DEM DKK DOP DZD EEK EGP ERN ETB EUR FIM FJD FKP FRF GBP GEL GHC GHS GIP GMD GTQ GWP GYD
    HKD HNL HRK HTG HUF IDR IEP ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL
    LTL LVL MAD MDL MGA MKD MMK MNT MOP MRO MRU MTL MUR MVR MWK MXN MXV MYR MZM MZN NAD NGN
    NIO NLG NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD RUB RUR SAR SBD SCR SDD SDG SEK
    SGD SHP SIT SKK SLE SLL SOS SRD SRG SSP STD STN SVC SYP SZL THB TJS TMM TMT TOP TRY TTD
    TWD TZS UAH USD USN USS UYU UZS VEB VED VEF VES WST XCD XCG YER YUM ZAR ZMK ZMW ZWD ZWG
    ZWL ZWN ZWR`,
  ],
  [3, `BHD IQD JOD KWD LYD OMR TND`],
  [4, `CLF`],
];

const DECIMALS = new Map(
  CODES_BY_DECIMALS.flatMap(([decimals, codes]) =>
    codes.split(/\s+/).map((code) => [code, decimals] as const),
  ),
);

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** The number `digits` × 10^-`scale`. The scale of 2.50 is 2, and that of 2.5 is 1. */
export interface Decimal {
  digits: bigint;
  scale: number;
}

/** Undefined for anything but a currency's code in capitals. */
export const decimalsOf = (currency: string): number | undefined => DECIMALS.get(currency);

export function parseDecimal(text: string): Decimal | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = match;
  return { digits: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

/** In minor units. Undefined for an unknown currency, and for text that is no exact amount of it. */
export function parseAmount(text: string, currency: string): bigint | undefined {
  const decimals = decimalsOf(currency);
  const number = parseDecimal(text);
  if (decimals === undefined || !number) return undefined;
  const factor = 10n ** BigInt(Math.abs(decimals - number.scale));
  if (number.scale <= decimals) return number.digits * factor;
  return number.digits % factor === 0n ? number.digits / factor : undefined;
}

/** With exactly the currency's decimals. Throws for an unknown currency. */
export function formatAmount(minor: bigint, currency: string): string {
  const decimals = decimalsOf(currency);
  if (decimals === undefined) throw new RangeError(`${currency} is not an ISO 4217 currency`);
  const sign = minor < 0n ? '-' : '';
  const digits = String(minor < 0n ? -minor : minor).padStart(decimals + 1, '0');
  if (decimals === 0) return sign + digits;
  return `${sign}${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}
