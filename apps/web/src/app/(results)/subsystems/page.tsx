export { Subsystems as default } from '../../../views/subsystems/subsystems.tsx';

export const metadata = { title: 'Subsystems' };
