import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { checkFares } from '../../src/fares/check/check.js';
import { SEVERITY_OF } from '../../src/fares/check/codes.js';
import { typeSuggestedInstead } from '../../src/fares/check/media-names.js';
import { decimalsOf, formatAmount, parseAmount } from '../../src/fares/currency.js';

const VALID = {
  fare_products: [
    'fare_product_id,rider_category_id,fare_media_id,amount,currency',
    'ride,adult,card,2.75,USD',
    'ride,youth,card,-1.00,USD',
    'ride,,,300,JPY',
  ],
  fare_media: ['fare_media_id,fare_media_name,fare_media_type', 'card,Smart Card,2', 'cash,,0'],
  fare_leg_rules: [
    'leg_group_id,network_id,from_area_id,to_timeframe_group_id,fare_product_id,rule_priority',
    'bus,local,city,peak,ride,0',
    'rail,,,,ride,',
  ],
  fare_transfer_rules: [
    'from_leg_group_id,to_leg_group_id,transfer_count,duration_limit,duration_limit_type,fare_transfer_type,fare_product_id',
    'bus,bus,-1,5400,1,0,',
    'bus,rail,,,,1,ride',
    ',,,,,2,',
  ],
  fare_leg_join_rules: [
    'from_network_id,to_network_id,from_stop_id,to_stop_id',
    'local,local,,',
    'local,local,S,S',
  ],
  rider_categories: [
    'rider_category_id,rider_category_name,is_default_fare_category,eligibility_url',
    'adult,Adult,1,',
    'youth,Youth,,https://example.org/youth',
    'senior,Senior,0,',
    'visitor,Visitor,1,',
  ],
  areas: ['area_id', 'city'],
  stop_areas: ['area_id,stop_id', 'city,S'],
  networks: ['network_id', 'local', 'express'],
  route_networks: ['network_id,route_id', 'local,R'],
  timeframes: [
    'timeframe_group_id,start_time,end_time,service_id',
    'peak,6:00:00,09:00:00,week',
    'peak,09:00:00,24:00:00,week',
    'any,,,week',
  ],
};
const WHOLE = {
  stops: new Set(['S']),
  routes: new Map([
    ['R', ''],
    ['Q', ''],
  ]),
  hasNetworkColumn: false,
  services: new Set(['week']),
};

function tableOf(source, [header, ...lines]) {
  const columns = header.split(',');
  const rows = lines.map((line, at) => ({
    place: `line ${at + 2}`,
    values: new Map(line.split(',').map((value, position) => [columns[position], value])),
  }));
  return { source, columns, rows };
}

/** The findings for the valid fares with these tables changed, or removed by `undefined`. */
function findingsOf(changes, schedule) {
  const tables = Object.entries({ ...VALID, ...changes }).filter(([, lines]) => lines);
  return checkFares(new Map(tables.map(([name, lines]) => [name, tableOf(name, lines)])), schedule);
}
const briefly = (findings) =>
  findings.map(({ code, source, column }) => [code, source, column].join(' ').trim());

it('finds nothing in valid fares', () => {
  expect(findingsOf({}, WHOLE)).toEqual([]);
});

it.each([
  ['fare_products', 'day,,,5.5,USD', 'invalid_currency_amount', 'amount'],
  ['fare_products', 'day,,,5.500,USD', 'invalid_currency_amount', 'amount'],
  ['fare_products', 'day,,,500.00,JPY', 'invalid_currency_amount', 'amount'],
  ['fare_products', 'day,,,$5.50,USD', 'invalid_float', 'amount'],
  ['fare_products', 'day,,,5.50,usd', 'invalid_currency', 'currency'],
  ['fare_products', 'day,,,,USD', 'missing_required_field', 'amount'],
  ['fare_products', 'day,,token,5.50,USD', 'foreign_key_violation', 'fare_media_id'],
  ['fare_products', 'day,child,,5.50,USD', 'foreign_key_violation', 'rider_category_id'],
  ['fare_products', 'ride,,,400,JPY', 'duplicate_key', undefined],
  ['fare_media', 'card,Other,2', 'duplicate_key', 'fare_media_id'],
  ['fare_media', 'other,Smart Card,2', 'duplicate_fare_media', 'fare_media_name'],
  ['fare_media', 'other,,4', 'missing_recommended_field', 'fare_media_name'],
  ['fare_media', 'other,Other,5', 'unexpected_enum_value', 'fare_media_type'],
  ['fare_media', 'other,Other,2.0', 'invalid_integer', 'fare_media_type'],
  ['fare_media', 'other,Cash,4', 'fare_media_type_contradicts_name', 'fare_media_type'],
  ['fare_media', 'other,Two\nlines,1', 'new_line_in_value', 'fare_media_name'],
  ['fare_media', 'other,M\ufffdtro,1', 'invalid_character', 'fare_media_name'],
  ['fare_media', 'other,Other ,1', 'leading_or_trailing_whitespaces', 'fare_media_name'],
  ['fare_media', 'métro,Métro,1', 'non_ascii_or_non_printable_char', 'fare_media_id'],
  ['fare_leg_rules', 'other,,,,ride,1', 'duplicate_key', undefined],
  ['fare_leg_rules', 'bus,ferry,,,ride,', 'foreign_key_violation', 'network_id'],
  ['fare_leg_rules', 'bus,,suburb,,ride,', 'foreign_key_violation', 'from_area_id'],
  ['fare_leg_rules', 'bus,,,night,ride,', 'foreign_key_violation', 'to_timeframe_group_id'],
  ['fare_leg_rules', 'bus,,,,day,', 'foreign_key_violation', 'fare_product_id'],
  ['fare_leg_rules', 'bus,local,,,ride,-1', 'number_out_of_range', 'rule_priority'],
  ['fare_transfer_rules', 'rail,ferry,,,,0,', 'foreign_key_violation', 'to_leg_group_id'],
  [
    'fare_transfer_rules',
    'rail,rail,0,,,0,',
    'fare_transfer_rule_invalid_transfer_count',
    'transfer_count',
  ],
  [
    'fare_transfer_rules',
    'rail,rail,-2,,,0,',
    'fare_transfer_rule_invalid_transfer_count',
    'transfer_count',
  ],
  [
    'fare_transfer_rules',
    'rail,rail,,,,0,',
    'fare_transfer_rule_without_transfer_count',
    'transfer_count',
  ],
  [
    'fare_transfer_rules',
    'rail,bus,1,,,0,',
    'fare_transfer_rule_with_forbidden_transfer_count',
    'transfer_count',
  ],
  [
    'fare_transfer_rules',
    ',,1,,,0,',
    'fare_transfer_rule_with_forbidden_transfer_count',
    'transfer_count',
  ],
  [
    'fare_transfer_rules',
    'rail,bus,,60,,0,',
    'fare_transfer_rule_duration_limit_without_type',
    'duration_limit',
  ],
  [
    'fare_transfer_rules',
    'rail,bus,,,1,0,',
    'fare_transfer_rule_duration_limit_type_without_duration_limit',
    'duration_limit_type',
  ],
  ['fare_transfer_rules', 'rail,bus,,0,1,0,', 'number_out_of_range', 'duration_limit'],
  ['fare_transfer_rules', 'rail,bus,,2147483648,1,0,', 'invalid_integer', 'duration_limit'],
  [
    'fare_leg_join_rules',
    'local,express,,',
    'fare_leg_join_rule_with_different_networks',
    'to_network_id',
  ],
  ['fare_leg_join_rules', 'local,local,S,', 'missing_required_field', 'to_stop_id'],
  ['fare_leg_join_rules', 'local,local,T,S', 'foreign_key_violation', 'from_stop_id'],
  ['rider_categories', 'child,Child,0,example.org', 'invalid_url', 'eligibility_url'],
  ['stop_areas', 'city,T', 'foreign_key_violation', 'stop_id'],
  ['route_networks', 'express,R', 'duplicate_key', 'route_id'],
  ['route_networks', 'local,X', 'foreign_key_violation', 'route_id'],
  ['route_networks', 'ferry,Q', 'foreign_key_violation', 'network_id'],
  ['timeframes', 'peak,07:00:00,08:00:00,week', 'timeframe_overlap', 'start_time'],
  ['timeframes', 'any,23:00:00,24:00:00,week', 'timeframe_overlap', 'start_time'],
  ['timeframes', 'late,,23:00:00,week', 'timeframe_only_start_or_end_time_specified', 'end_time'],
  [
    'timeframes',
    'late,22:00:00,24:00:01,week',
    'timeframe_start_or_end_time_greater_than_twenty_four_hours',
    'end_time',
  ],
  ['timeframes', 'late,22:00:00,02:00:00,week', 'start_and_end_range_out_of_order', 'end_time'],
  ['timeframes', 'late,22:00:00,22:00:00,week', 'start_and_end_range_equal', 'end_time'],
  ['timeframes', 'late,22:00,23:00:00,week', 'invalid_time', 'start_time'],
  ['timeframes', 'late,,,sunday', 'foreign_key_violation', 'service_id'],
])('in %s, the row %j has the one finding %s', (source, line, code, column) => {
  const lines = [...VALID[source], line];
  const findings = findingsOf({ [source]: lines }, WHOLE);
  expect(briefly(findings)).toEqual(briefly([{ code, source, column }]));
  expect(findings[0].row).toBe(`line ${lines.length}`);
});

it('compares times in a key by their meaning', () => {
  const timeframes = [...VALID.timeframes, 'peak,06:00:00,9:00:00,week'];
  expect(findingsOf({ timeframes }, WHOLE).map(({ code }) => code)).toEqual([
    'duplicate_key',
    'timeframe_overlap',
  ]);
});

it('reports a missing column once, and not the references to it', () => {
  expect(briefly(findingsOf({ areas: ['zone', 'city', 'suburb'] }, WHOLE))).toEqual([
    'unknown_column areas zone',
    'missing_required_column areas area_id',
  ]);
});

it.each([
  [['adult', 'visitor'], ['fare_product_with_multiple_default_rider_categories']],
  [['youth', 'senior'], ['fare_product_without_default_rider_category']],
  [['youth', 'senior', ''], []],
  [['youth'], []],
  [['adult'], []],
])('judges a product for the categories %j', (categories, codes) => {
  const rows = categories.flatMap((id) => [`day,${id},card,5.50,USD`, `day,${id},cash,5.50,USD`]);
  const findings = findingsOf({ fare_products: [...VALID.fare_products, ...rows] }, WHOLE);
  expect(findings.map(({ code }) => code)).toEqual(codes);
});

describe('a reference into a file that is absent', () => {
  const absent = Object.fromEntries(
    ['areas', 'stop_areas', 'networks', 'route_networks', 'timeframes', 'fare_leg_join_rules'].map(
      (name) => [name, undefined],
    ),
  );
  const columns = ['network_id', 'from_area_id', 'to_timeframe_group_id'];

  it.each([[undefined], [{ ...WHOLE, stops: undefined }]])(
    'is a warning for its column in part of a feed',
    (schedule) => {
      const fare_leg_rules = [...VALID.fare_leg_rules, 'bus,ferry,suburb,night,ride,'];
      const findings = findingsOf({ ...absent, fare_leg_rules }, schedule);
      expect(briefly(findings)).toEqual(
        columns.map((column) => `unchecked_reference fare_leg_rules ${column}`),
      );
      expect(findings[1].message).toBe(
        'Without areas.txt, 2 ids could not be checked: "city" and "suburb".',
      );
    },
  );

  it('is an error in a whole feed', () => {
    expect(briefly(findingsOf(absent, WHOLE))).toEqual(
      columns.map((column) => `foreign_key_violation fare_leg_rules ${column}`),
    );
  });

  it('is an error anywhere for media, which belong with their products', () => {
    const errors = findingsOf({ fare_media: undefined }).filter(
      ({ severity }) => severity === 'error',
    );
    expect(errors.map(({ value }) => value)).toEqual(['card', 'card']);
  });
});

it('takes networks from routes.txt, but not from both places', () => {
  const schedule = (network) => ({
    ...WHOLE,
    routes: new Map([['R', network]]),
    hasNetworkColumn: true,
  });
  const withoutFiles = {
    stop_areas: undefined,
    networks: undefined,
    route_networks: undefined,
    fare_leg_join_rules: undefined,
  };
  expect(findingsOf(withoutFiles, schedule('local'))).toEqual([]);
  expect(briefly(findingsOf(withoutFiles, { ...schedule('ferry'), stops: undefined }))).toEqual([
    'foreign_key_violation fare_leg_rules network_id',
  ]);
  expect(briefly(findingsOf({}, schedule('')))).toEqual([
    'route_networks_specified_in_more_than_one_file networks',
    'route_networks_specified_in_more_than_one_file route_networks',
  ]);
});

it.each([
  ['Smart Card', 1, 2],
  ['MyRide Card', 1, 2],
  ['mobile_app', 2, 4],
  ['Mobile Ticket', 1, undefined],
  ['Cash', 4, 0],
  ['Paper Ticket', 2, 1],
  ['Credit card', 1, 3],
  ['Credit/debit card', 0, undefined],
  ['Contactless card', 3, undefined],
  ['Virtual Clipper Card', 4, undefined],
  ['MetroCard', 1, undefined],
  ['10-Ride Card', 1, undefined],
  ['Paper Card', 1, undefined],
  ['Cash App', 4, undefined],
  ['Cash Card', 2, undefined],
  ['Cashless', 3, undefined],
  ['Apple Pay', 4, undefined],
  ['Appalachian Pass', 2, undefined],
  ['Carte Opus', 2, undefined],
])('a medium %j of type %i suggests instead %s', (name, type, suggested) => {
  expect(typeSuggestedInstead(name, type)).toBe(suggested);
});

it.each([
  ['2.75', 'USD', '2.75'],
  ['2.7500', 'USD', '2.75'],
  ['-.5', 'USD', '-0.50'],
  ['-0', 'USD', '0.00'],
  ['1e+2', 'JPY', '100'],
  ['250', 'IQD', '250.000'],
  ['90071992547409931.01', 'RSD', '90071992547409931.01'],
])('writes %s %s as %s', (text, currency, written) => {
  expect(formatAmount(parseAmount(text, currency), currency)).toBe(written);
});

it('neither rounds nor guesses an amount', () => {
  for (const text of ['2.755', '1e-3', '2,75', '', '.', 'NaN', '1e9999']) {
    expect(parseAmount(text, 'USD')).toBeUndefined();
  }
  expect(decimalsOf('XYZ')).toBeUndefined();
});

it('has every code in the manual', () => {
  const manual = readFileSync('docs/fares.md', 'utf8');
  expect(Object.keys(SEVERITY_OF).filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
});
