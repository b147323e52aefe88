export const STYLE = `
body { margin: 0 auto; padding: 1.5rem; max-width: 88rem; background: #f6f7f9; color: #1c2026; }
body { font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0 0 0.8rem; font-size: 1.9rem; }
h2 { margin: 2rem 0 0.8rem; font-size: 1.3rem; }
h3 { flex: 1 1 10rem; margin: 0; font-size: 1rem; }
dl { display: flex; flex-wrap: wrap; gap: 0.6rem 2.2rem; margin: 0; }
dt, figcaption, label, #live { color: #59626e; font-size: 0.85rem; }
dd { margin: 0; }
nav { display: flex; flex-wrap: wrap; gap: 0.3rem 1.3rem; margin-top: 1rem; }
a { color: #0066a1; text-decoration: none; }
.note { padding: 0.5rem 0.8rem; border-left: 3px solid #e69f00; background: #fff7e3; }
.warning { padding: 0.5rem 0.8rem; border-left: 3px solid #d55e00; background: #fdece2; }
.figures { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fill, minmax(min(32rem, 100%), 1fr)); }
figure, details { margin: 0; padding: 0.8rem 1rem; border: 1px solid #dde1e6; border-radius: 6px; background: #fff; }
figure { min-width: 0; }
figure header { display: flex; flex-wrap: wrap; align-items: center; gap: 0.4rem 1rem; }
.plot { height: 400px; }
input[type='range'] { width: 8rem; vertical-align: middle; }
button { padding: 0.2rem 0.6rem; border: 1px solid #c5cbd3; border-radius: 4px; background: #fff; cursor: pointer; }
details { margin-bottom: 1rem; }
summary { font-weight: 600; cursor: pointer; }
pre { margin: 0.6rem 0 0; overflow-x: auto; font-size: 0.85rem; }
.grid { overflow-x: auto; }
table { border-collapse: collapse; background: #fff; overflow-wrap: normal; }
th, td { padding: 0.3rem 0.8rem; border: 1px solid #dde1e6; text-align: left; vertical-align: top; }
#live { margin: 0 0 0.4rem; }
@media (max-width: 40rem) { body { padding: 0.6rem; } figure { padding: 0.6rem 0.4rem; } .plot { height: 360px; } }
@media (pointer: coarse), (max-width: 40rem) { .plot { margin-top: 1.6rem; } .plot .modebar-container { top: -1.6rem !important; } }
`;
