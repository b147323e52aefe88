// Runge–Kutta schemes in two registers. Stage s does d = keep·d + h·rate(y), and then y += take·d.

export interface Stage {
  readonly keep: number;
  readonly take: number;
  /** The share of the step at which its rates are taken. */
  readonly at: number;
}

export interface TwoRegisters {
  readonly order: number;
  readonly stages: readonly Stage[];
  /** The |λ|·h up to which it is stable, for a mode that decays and for one that oscillates. */
  readonly limits: { readonly decay: number; readonly oscillation: number };
}

/** Row s holds the weights, in y at the start of stage s, of the rates before it. The last row gives the step's end. */
export function tableauOf(stages: readonly Omit<Stage, 'at'>[]): number[][] {
  const rows = [stages.map(() => 0)];
  let register = rows[0];
  stages.forEach(({ keep, take }, stage) => {
    register = register.map((weight, rate) => keep * weight + Number(rate === stage));
    rows.push(rows[stage].map((weight, rate) => weight + take * register[rate]));
  });
  return rows;
}

function schemeOf(
  order: number,
  keeps: readonly number[],
  takes: readonly number[],
  decay: number,
  oscillation: number,
): TwoRegisters {
  const stages = keeps.map((keep, stage) => ({ keep, take: takes[stage] }));
  const times = tableauOf(stages).map((row) => row.reduce((sum, weight) => sum + weight));
  return {
    order,
    stages: stages.map((stage, index) => ({ ...stage, at: times[index] })),
    limits: { decay, oscillation },
  };
}

/** It makes any oscillation grow, by (ωh)²/2 in a step. */
export const EULER = schemeOf(1, [0], [1], 2, 0.1);
export const WILLIAMSON = schemeOf(3, [0, -5 / 9, -153 / 128], [1 / 3, 15 / 16, 8 / 15], 2.51, 1.73);
export const CARPENTER_KENNEDY = schemeOf(
  4,
  [0, -0.41789047449985195, -1.192151694642677, -1.6977846924715279, -1.5141834442571558],
  [0.14965902199922912, 0.37921031299962726, 0.8229550293869817, 0.6994504559491221, 0.15305724796815198],
  4.65,
  3.34,
);
/** Before its last stage, y is right to second order. So that stage's change measures the error. */
export const EMBEDDED = schemeOf(
  3,
  [0, -0.7825460361923583, -2.042914325731225, -1.799337253940777],
  [0.06688758201974097, 2.876554598956719, 0.5534657361343982, 0.3912730180961791],
  2.78,
  2.82,
);
