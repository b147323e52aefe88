import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from './support/command.js';
import { quartic } from './support/models.js';

const accepts = new Ajv2020({ strict: false }).compile(
  JSON.parse(readFileSync(join(ROOT, 'viola.schema.json'), 'utf8')),
);
const shipped = [
  ...readdirSync(join(ROOT, 'config'))
    .filter((name) => name.endsWith('.yaml'))
    .map((name) => `config/${name}`),
  'examples/allen-cahn/config.yaml',
];

test.for(shipped)("the editors' schema accepts %s", (path) => {
  accepts(parse(readFileSync(join(ROOT, path), 'utf8')));
  expect(accepts.errors).toBeNull();
});

test.for([
  { meshes: {} },
  { methods: [{ type: 'symplectic', dt: 1, odrer: 4 }] },
  { model: { expansion: 'fast' } },
  { outputs: [{ type: 'means', schedule: { time: { evry: 1 } } }] },
])('and refuses %j', (fault) => {
  expect([accepts(quartic()), accepts(quartic(fault))]).toEqual([true, false]);
});
