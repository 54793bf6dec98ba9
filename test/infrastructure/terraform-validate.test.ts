import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { argumentOf, blocksOf, MODULE, sourceOf } from './terraform-source.js';
import { init, lacksTerraform, withCopy } from './terraform.js';

/** Gives each error as "FILE: SUMMARY", after the edits. */
const validate = (edits = []) =>
  withCopy(async (folder, terraform) => {
    for (const [file, from, to] of edits)
      writeFileSync(join(folder, file), readFileSync(join(folder, file), 'utf8').replace(from, to));
    await init(terraform);
    const { code, stdout } = await terraform('validate', '-json');
    const faults = JSON.parse(stdout).diagnostics.map(
      ({ range, summary }) => `${range?.filename}: ${summary}`,
    );
    return {
      code,
      faults: [...new Set(faults)].sort(),
    };
  });

describe.skipIf(lacksTerraform)('the Terraform', () => {
  test('is formatted', () =>
    withCopy(async (folder, terraform) => {
      writeFileSync(join(folder, 'untidy.tf'), 'locals {\na=1\n}\n');
      expect((await terraform('fmt', '-check', '-recursive')).stdout).toBe('untidy.tf\n');
    }));

  test("is valid under Google's provider, with no warning", async () => {
    expect(await validate()).toEqual({ code: 0, faults: [] });
  });

  test('is not, with a misspelt argument, a wrong type or a broken reference', async () => {
    expect(
      await validate([
        ['archive.tf', 'write_metadata', 'write_meta_data'],
        ['modules/job/main.tf', 'deletion_protection = false', 'deletion_protection = "never"'],
        ['log-metrics.tf', 'google_project_service.apis]', 'google_project_service.api]'],
      ]),
    ).toEqual({
      code: 1,
      faults: [
        'archive.tf: Unsupported argument',
        'log-metrics.tf: Reference to undeclared resource',
        'modules/job/main.tf: Incorrect attribute value type',
      ],
    });
  });
});

test('no resource replaces an IAM policy', () => {
  const modules = readdirSync(join(MODULE, 'modules')).map((name) => join(MODULE, 'modules', name));
  const source = [MODULE, ...modules].map((folder) => sourceOf(folder)).join('\n');
  const grants = Object.keys(blocksOf('resource', source)).filter((address) =>
    /_iam_|_access\./.test(address),
  );
  expect(new Set(grants.map((address) => /_([a-z]+)\./.exec(address)[1]))).toEqual(
    new Set(['member']),
  );
});

test('every variable is used outside the validations', () => {
  const source = sourceOf();
  const variables = blocksOf('variable');
  const rest = Object.values(variables).reduce((text, body) => text.replace(body, ''), source);
  const used = new Set(rest.match(/(?<=\bvar\.)\w+/g));
  expect(Object.keys(variables).filter((name) => !used.has(name))).toEqual([]);
});

test('every variable has a description, and is in the guide', () => {
  const guide = readFileSync(new URL('../../docs/deploying.md', import.meta.url), 'utf8');
  const lacking = Object.entries(blocksOf('variable')).filter(
    ([name, body]) => !argumentOf(body, 'description') || !guide.includes(`\`${name}\``),
  );
  expect(lacking.map(([name]) => name)).toEqual([]);
});
