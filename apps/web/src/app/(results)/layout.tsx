export { Results as default } from '../../shell/results.tsx';
