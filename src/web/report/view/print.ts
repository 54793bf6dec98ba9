/** On paper, a tall chart is made small enough for one page. */

/** In pixels. A Letter page has room for `PAGE` steps under a chart's headings. */
const STEP = 100;
const PAGE = 8;
/** For the most stops that a chart draws, at their widest spacing. */
const MOST = 150;

export const fitClass = (height: number): string => `fit-${Math.ceil(height / STEP)}`;

/** The page's policy allows no inline style, so each height has a class. */
export function fitRules(): string {
  const rules = Array.from({ length: MOST - PAGE }, (_, index) => PAGE + 1 + index).map(
    (steps) => `.fit-${steps}>.plot{zoom:${(PAGE / steps).toFixed(3)}}`,
  );
  return `@media print{${rules.join('')}}`;
}
