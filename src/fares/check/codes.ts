import type { FareFinding } from '../finding.js';
import { valueOf, type FareRow, type FareTable } from '../tables.js';

/** The codes and severities of MobilityData's validator. */
const VALIDATOR_CODES = {
  csv_parsing_failed: 'error',
  duplicate_key: 'error',
  duplicated_column: 'error',
  empty_column_name: 'error',
  empty_file: 'error',
  fare_product_with_multiple_default_rider_categories: 'error',
  fare_transfer_rule_duration_limit_type_without_duration_limit: 'error',
  fare_transfer_rule_duration_limit_without_type: 'error',
  fare_transfer_rule_invalid_transfer_count: 'error',
  fare_transfer_rule_with_forbidden_transfer_count: 'error',
  fare_transfer_rule_without_transfer_count: 'error',
  foreign_key_violation: 'error',
  invalid_character: 'error',
  invalid_currency: 'error',
  invalid_currency_amount: 'error',
  invalid_float: 'error',
  invalid_input_files_in_subfolder: 'error',
  invalid_integer: 'error',
  invalid_row_length: 'error',
  invalid_time: 'error',
  invalid_url: 'error',
  missing_required_column: 'error',
  missing_required_field: 'error',
  new_line_in_value: 'error',
  number_out_of_range: 'error',
  route_networks_specified_in_more_than_one_file: 'error',
  start_and_end_range_equal: 'error',
  start_and_end_range_out_of_order: 'error',
  timeframe_only_start_or_end_time_specified: 'error',
  timeframe_overlap: 'error',
  timeframe_start_or_end_time_greater_than_twenty_four_hours: 'error',
  duplicate_fare_media: 'warning',
  empty_row: 'warning',
  leading_or_trailing_whitespaces: 'warning',
  missing_recommended_field: 'warning',
  non_ascii_or_non_printable_char: 'warning',
  unexpected_enum_value: 'warning',
  unknown_column: 'info',
} as const;

/** None is an error, so that none fails a feed that the validator passes. */
const OWN_CODES = {
  fare_leg_join_rule_with_different_networks: 'warning',
  fare_media_type_contradicts_name: 'warning',
  fare_product_without_default_rider_category: 'warning',
  misnamed_file: 'warning',
  no_fares_v2: 'warning',
  stray_quote: 'warning',
  unchecked_reference: 'warning',
} as const;

export const SEVERITY_OF = { ...VALIDATOR_CODES, ...OWN_CODES };

export type Code = keyof typeof SEVERITY_OF;
type Place = Pick<FareFinding, 'source' | 'row' | 'column' | 'value'>;

export function findingOf(code: Code, message: string, place: Place): FareFinding {
  return { severity: SEVERITY_OF[code], code, ...place, message };
}

export function cellOf({ source }: FareTable, row: FareRow, column: string): Place {
  return { source, row: row.place, column, value: valueOf(row, column) };
}
