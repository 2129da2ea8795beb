export { OneSubsystem as default } from '../../../views/subsystems/subsystem.tsx';

export const metadata = { title: 'Subsystem' };
