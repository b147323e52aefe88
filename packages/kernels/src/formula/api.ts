// What plugins see as `expr`.
export { add, call, constant, coordinate, divide, field, multiply, parameter, power, subtract, sum } from './expr.js';
export { differentiate } from './differentiate.js';
export { fineFaces, jump, spacing } from './levels.js';
export { simplify } from './simplify.js';
export { evaluator, fieldsOf, shift, substitute } from './walk.js';
