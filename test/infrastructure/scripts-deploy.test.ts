import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { checkout, deployed, IMAGE } from './scripts-stand-ins.js';

const PROJECT = ['--project', 'transit'];

describe('deploy.sh', () => {
  it('builds the checkout, applies that image and records it', async () => {
    const here = checkout();
    here.fail('artifacts repositories describe');
    const { code, steps, call } = await here.run('deploy', [...PROJECT, '--', '-lock-timeout=1m']);
    expect(code).toBe(0);
    expect(steps).toEqual([
      'services enable',
      'artifacts repositories describe',
      'artifacts repositories create',
      'builds submit',
      'init',
      'apply',
      'output',
      'output',
    ]);
    const { image, ...rest } = here.recorded();
    expect(rest).toEqual({ project: 'transit', region: 'us-east1', paused: false });
    expect(image).toMatch(/^us-east1-docker\.pkg\.dev\/transit\/trackside\/worker:[\d-]+$/);
    expect(call('builds').slice(2)).toEqual([
      here.root,
      '--project=transit',
      `--tag=${image}`,
      '--default-buckets-behavior=regional-user-owned-bucket',
    ]);
    expect(call('apply').slice(1)).toEqual([
      '-var=project=transit',
      '-var=region=us-east1',
      `-var=image=${image}`,
      '-var=paused=false',
      '-lock-timeout=1m',
    ]);
  });

  it('prints the links and the next commands, ready to paste', async () => {
    const { stdout } = await checkout().run('deploy', PROJECT);
    expect(stdout).toContain('Watch it:\n  Worker logs: https://console.example/l?a=b&c\n\n');
    expect(stdout).toContain(`Next:\n  trackside doctor\n  bq query "SELECT 'a\\b' = 1"\n\n`);
  });

  it('updates with the same project, region and repository, under a new tag', async () => {
    const here = checkout();
    await here.run('deploy', ['--project=transit', '--region=us-west1']);
    const first = here.recorded();
    const { steps } = await here.run('deploy');
    expect(steps).not.toContain('artifacts repositories create');
    expect(here.recorded()).toMatchObject({ project: 'transit', region: 'us-west1' });
    expect(here.recorded().image).not.toBe(first.image);
  });

  it('prefers the region in terraform.tfvars to its own default', async () => {
    const here = checkout();
    const settings = 'use_redis = false\nregion    = "europe-west4" # near\n';
    writeFileSync(join(here.module, 'terraform.tfvars'), settings);
    await here.run('deploy', PROJECT);
    expect(here.recorded().region).toBe('europe-west4');
  });

  it('needs gcloud only to build', async () => {
    const here = checkout();
    here.uninstall('gcloud');
    const without = await here.run('deploy', PROJECT);
    expect(without).toMatchObject({ code: 1, calls: [] });
    expect(without.stderr).toContain('gcloud is not installed');
    const { code, call } = await here.run('deploy', [...PROJECT, '--image', IMAGE, '--yes']);
    expect(code).toBe(0);
    expect(call('apply')).toEqual(expect.arrayContaining(['-auto-approve', `-var=image=${IMAGE}`]));
  });

  it('only prints in a dry run', async () => {
    const here = checkout();
    const { code, calls, stdout } = await here.run('deploy', [...PROJECT, '--dry-run']);
    expect([code, calls, here.recorded()]).toEqual([0, [], undefined]);
    expect(stdout.match(/^\+ (gcloud|terraform) /gm)).toHaveLength(5);
    expect(stdout).toContain(`/Ada'\\''s checkout' --project=transit`);
  });

  it('applies nothing after a failed build', async () => {
    const here = checkout();
    here.fail('builds');
    const { code, steps, stderr } = await here.run('deploy', PROJECT);
    expect([code, steps.at(-1), here.recorded()]).toEqual([1, 'builds submit', undefined]);
    expect(stderr).toContain('The build failed');
  });

  it('records a first apply that fails, so that it can be torn down', async () => {
    const here = checkout();
    here.fail('apply');
    expect((await here.run('deploy', PROJECT)).code).toBe(1);
    expect(here.recorded().project).toBe('transit');
  });

  it('does not record an update that was declined', async () => {
    const here = await deployed();
    here.fail('apply');
    expect((await here.run('deploy', ['--image', 'other:2'])).code).toBe(1);
    expect(here.recorded().image).toBe(IMAGE);
  });

  it('changes project only when nothing is deployed', async () => {
    const here = await deployed();
    const refused = await here.run('deploy', ['--project', 'another']);
    expect(refused).toMatchObject({ code: 1, steps: ['state list'] });
    expect(refused.stderr).toContain('manages a deployment in transit');
    here.fail('state list', 'No state file was found!');
    await here.run('deploy', ['--project', 'another']);
    expect(here.recorded().project).toBe('another');
  });

  it.each([
    [[], {}, '--project is required'],
    [['--project'], {}, '--project needs a value'],
    [['--project', '--dry-run'], {}, '--project needs a value'],
    [[...PROJECT, '--image='], {}, '--image needs a value'],
    [['--project', 'My Project'], {}, 'is not a project id'],
    [[...PROJECT, '--region', 'us-east1-b'], {}, 'is not a region'],
    [[...PROJECT, '--image', 'a"b'], {}, 'is not an image name'],
    [[...PROJECT, '--', '-var', 'use_redis=false'], {}, 'terraform.tfvars'],
    [[...PROJECT, '--', '--var=use_redis=false'], {}, 'terraform.tfvars'],
    [[...PROJECT, '--', '-var-file=mine'], {}, 'terraform.tfvars'],
    [PROJECT, { TF_VAR_use_redis: 'false' }, 'TF_VAR_use_redis'],
    [PROJECT, { TF_CLI_ARGS_apply: '-var=use_redis=false' }, 'TF_CLI_ARGS_apply'],
  ])('refuses %j with %j', async (args, env, message) => {
    const { code, calls, stderr } = await checkout().run('deploy', args, { env });
    expect([code, calls]).toEqual([2, []]);
    expect(stderr).toContain(message);
  });

  it("does not mind another module's variables", async () => {
    const { code } = await checkout().run('deploy', PROJECT, { env: { TF_VAR_colour: 'red' } });
    expect(code).toBe(0);
  });
});

describe("deploy.sh and the jobs' image", () => {
  function configured(settings, file = 'terraform.tfvars') {
    const here = checkout();
    writeFileSync(join(here.module, file), settings);
    return here;
  }
  const builds = ({ calls }) => calls.filter(([first]) => first === 'builds');

  it.each([
    ['daily_stop_events = true # cheap\n', 'terraform.tfvars'],
    ['backfill       = true\r\nbackfill_image = ""\r\n', 'terraform.tfvars'],
    ['\tbackfill=true', 'mine.auto.tfvars'],
  ])('builds it with WITH=gs for %j in %s', async (settings, file) => {
    const here = configured(settings, file);
    const deploy = await here.run('deploy', PROJECT);
    const { image, job_image: jobImage } = here.recorded();
    expect(jobImage).toBe(image.replace('/worker:', '/job:'));
    expect(deploy.call('apply')).toContain(`-var=job_image=${jobImage}`);

    const [worker, job] = builds(deploy);
    expect(worker).toContain(`--tag=${image}`);
    expect(job).toContain(`--substitutions=_IMAGE=${jobImage}`);
    const config = job.find((word) => word.startsWith('--config=')).replace('--config=', '');
    const { steps, images } = parse(readFileSync(config, 'utf8'));
    expect(steps[0].args.join(' ')).toBe('build --build-arg WITH=gs --tag $_IMAGE .');
    expect(images).toEqual(['$_IMAGE']);
  });

  it.each([
    '# daily_stop_events = true\nbackfill = false\n',
    'backfill = true\nbackfill_image = "mine:1"\n',
    'daily_stop_events = true\njob_image = "mine:1"\n',
  ])('builds none, and needs no gcloud, for %j', async (settings) => {
    const here = configured(settings);
    here.uninstall('gcloud');
    expect((await here.run('deploy', [...PROJECT, '--image', IMAGE])).code).toBe(0);
  });

  it("builds it beside a worker's image that is given, and keeps it through a pause", async () => {
    const here = configured('daily_stop_events = true\n');
    expect(builds(await here.run('deploy', [...PROJECT, '--image', IMAGE]))).toHaveLength(1);
    const before = here.recorded();
    expect(before).toMatchObject({ image: IMAGE, job_image: expect.stringContaining('/job:') });
    await here.run('pause');
    expect(here.recorded()).toEqual({ ...before, paused: true });
  });

  it('prefers one that is configured later to the one that it built', async () => {
    const here = configured('daily_stop_events = true\n');
    await here.run('deploy', PROJECT);
    writeFileSync(join(here.module, 'mine.auto.tfvars'), 'job_image = "mine:1"\n');
    expect((await here.run('deploy')).call('apply')).toContain('-var=job_image=mine:1');
    expect(here.recorded().job_image).toBe('mine:1');
  });
});
