import { describe, expect, it } from 'vitest';
import { checkFeed, reportAsText } from '../../src/fares/check/report.js';
import { listFeed, readFeed } from '../../src/fares/read-feed.js';
import { fileOf, folderOf, lines, zipBytes, zipOf } from '../gtfs/support.js';
import { trackside } from '../support/cli.js';

const HEADER = 'fare_product_id,fare_product_name,amount,currency';
const RIDE = 'ride,Métro,2.75,USD';
const PRODUCTS = lines(HEADER, RIDE);
const FEED = {
  'fare_products.txt': PRODUCTS,
  'fare_leg_rules.txt': lines('network_id,fare_product_id', 'local,ride'),
  'timeframes.txt': lines('timeframe_group_id,service_id', 'any,week', 'any,holiday'),
  'routes.txt': lines('route_id,network_id', 'R,local'),
  'stops.txt': lines('stop_id', 'S'),
  'calendar.txt': lines('service_id', 'week'),
  'calendar_dates.txt': lines('service_id', 'holiday', 'holiday'),
  'stop_times.txt': '"never read',
};

const briefly = ({ findings }) =>
  findings.map(({ severity, code, row, column }) =>
    [severity, code, row, column].filter(Boolean).join(' '),
  );

describe('reading a feed', () => {
  it.each([
    ['a byte-order mark and CRLF', `\ufeff${HEADER}\r\n${RIDE}\r\n\r\n`, []],
    ['quotes', lines(HEADER, '"ride","Métro","2.75","USD"'), []],
    [
      'a space before a value',
      lines(HEADER, 'ride,Métro, 2.75,USD'),
      ['warning leading_or_trailing_whitespaces line 2 amount'],
    ],
    [
      'a space within quotes',
      lines(HEADER, 'ride,"Métro ",2.75,USD'),
      ['warning leading_or_trailing_whitespaces line 2 fare_product_name'],
    ],
    [
      'a space in the header',
      lines(`${HEADER} `, RIDE),
      ['warning leading_or_trailing_whitespaces line 1 currency'],
    ],
    ['semicolons', PRODUCTS.replaceAll(',', ';'), ['error missing_required_column']],
    ['a line before the header', `sep=,\n${PRODUCTS}`, ['error missing_required_column line 1']],
    ['Windows-1252', Buffer.from(PRODUCTS, 'latin1'), ['error invalid_character line 2']],
    ['UTF-16', Buffer.from(`\ufeff${PRODUCTS}`, 'utf16le'), ['error invalid_character']],
    [
      'a stray mark',
      lines(HEADER, `\ufeff${RIDE}`),
      ['warning non_ascii_or_non_printable_char line 2'],
    ],
    ['a long row', lines(HEADER, `${RIDE},`), ['error invalid_row_length line 2']],
    ['a short row', lines(`${HEADER},fare_media_id`, RIDE), ['error invalid_row_length line 2']],
    [
      'empty rows',
      lines(HEADER, '  ', ',,,', RIDE),
      ['warning empty_row line 2', 'error missing_required_field line 3'],
    ],
    [
      'a repeated column',
      lines(`${HEADER},amount`, `${RIDE},9.99`),
      ['error duplicated_column amount'],
    ],
    ['a nameless column', lines(`${HEADER},`, `${RIDE},`), ['error empty_column_name']],
    ['capitals', PRODUCTS.replace('amount', 'Amount'), ['error missing_required_column amount']],
    ['an unclosed quote', lines(HEADER, RIDE, 'day,"Day,5.50,USD'), ['error csv_parsing_failed']],
  ])('reads the right values despite %s, and says what is wrong', async (_, text, findings) => {
    const feed = await readFeed(folderOf({ 'fare_products.txt': text }));
    expect(briefly(feed)).toEqual(findings);
    expect(
      feed.fares.get('fare_products').rows.map(({ values }) => [...values.values()].join()),
    ).toEqual([RIDE]);
  });

  it('tells a stray quote from commas and quotes that are written properly', async () => {
    const text = lines('area_id,area_name', 'a,"The ""Loop"", east"', 'b,The "Loop"');
    expect(briefly(await readFeed(folderOf({ 'areas.txt': text })))).toEqual([
      'warning stray_quote line 3',
    ]);
  });

  it.each([
    ['empty_file', ''],
    ['csv_parsing_failed', lines(HEADER, `"${RIDE}`)],
  ])('reports %s alone, and not each reference into the file', async (code, text) => {
    const report = await checkFeed(folderOf({ ...FEED, 'fare_products.txt': text }));
    expect(briefly(report).filter((line) => line.startsWith('error'))).toEqual([`error ${code}`]);
  });

  it('fails the rest of the feed only for a fault that hides its ids', async () => {
    const withStops = async (text) =>
      briefly(await checkFeed(folderOf({ ...FEED, 'stops.txt': text })));
    expect(await withStops(lines('stop_id,stop_name', 'S, Main', 'T'))).toEqual([
      'warning invalid_row_length line 3',
    ]);
    expect(await withStops(lines('id', 'S'))).toEqual(['error missing_required_column stop_id']);
  });

  it('lists every file beside the fares, and reports fares in a subfolder of a zip', async () => {
    const zip = zipOf({ 'gtfs/Fare_Products.txt': PRODUCTS, 'gtfs/own.json': '{}', README: '' });
    const { files, leftOut } = await listFeed(zip);
    expect(files.map(({ path }) => path)).toEqual(['gtfs/Fare_Products.txt', 'gtfs/own.json']);
    expect(leftOut).toEqual(['README']);
    expect(briefly(await readFeed(zip))).toEqual(['error invalid_input_files_in_subfolder']);
    expect(briefly(await readFeed(folderOf({ 'Fare_Products.txt': PRODUCTS })))).toEqual([
      'warning misnamed_file',
    ]);
  });

  it('refuses a damaged zip rather than report on nonsense', async () => {
    const bytes = zipBytes({ 'fare_products.txt': PRODUCTS }, { method: 0 });
    bytes.write('9', bytes.indexOf('2.75'));
    await expect(readFeed(fileOf(bytes))).rejects.toThrow(/^Cannot read GTFS .*fare_products\.txt/);
  });
});

it('says that a feed has only Fares v1', async () => {
  const report = await checkFeed(folderOf({ 'fare_attributes.txt': lines('fare_id', 'a') }));
  expect(briefly(report)).toEqual(['warning no_fares_v2']);
  expect(report.findings[0].message).toContain('Fares v1');
});

it('prints 5,000 findings in a few lines, with no control character', async () => {
  const rows = Array.from({ length: 5000 }, (_, at) => `ride,\x1b[2J${at}`);
  const report = await checkFeed(
    folderOf({ ...FEED, 'fare_leg_rules.txt': lines('fare_product_id,network_id', ...rows) }),
  );
  const text = reportAsText(report);
  expect(text).toContain('line 2: network_id "\\x1b[2J0"');
  expect(text).toContain('… and 4,990 more');
  expect(text).not.toContain('\x1b');
  expect(text.split('\n').length).toBeLessThan(40);
});

describe('trackside fares check', () => {
  it('passes a valid zip, and says what it checked', async () => {
    expect(await trackside(['fares', 'check', zipOf(FEED)])).toMatchObject({
      code: 0,
      stdout: lines(
        'Checked 3 fare files, against 1 stop, 1 route and 2 services:',
        '  fare_products.txt: 1 row',
        '  fare_leg_rules.txt: 1 row',
        '  timeframes.txt: 2 rows',
        'Found 0 errors, 0 warnings and 0 notes.',
      ),
    });
  });

  it('exits with 1 for an error, which --json gives in full', async () => {
    const feed = folderOf({ 'fare_products.txt': PRODUCTS.replace('2.75', '2.7') });
    const { code, stdout } = await trackside(['fares', 'check', feed, '--json']);
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toEqual({
      version: 1,
      counts: { error: 1, warning: 0, info: 0 },
      files: { 'fare_products.txt': 1 },
      schedule: { stops: null, routes: null, services: null },
      findings: [
        {
          severity: 'error',
          code: 'invalid_currency_amount',
          source: 'fare_products.txt',
          row: 'line 2',
          column: 'amount',
          value: '2.7',
          message: 'An amount in USD must have exactly 2 decimals.',
        },
      ],
    });
  });

  it('prints no report for a feed that it cannot read', async () => {
    const { code, stdout, stderr } = await trackside(['fares', 'check', 'absent.zip', '--json']);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain('Cannot read GTFS absent.zip: there is no such file or folder.');
  });
});
