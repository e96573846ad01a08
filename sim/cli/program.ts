// One command for each experiment, with the flags that all share and those of its own.

import { type Command, Option } from 'commander'
import { decimalNumber, jsonOption, parsePath, wholeNumber } from '../../src/cli/arguments.js'
import type { Experiment, Flag } from '../experiment.js'
import { EXPERIMENTS } from '../experiments/index.js'
import { capitalised } from '../report/report-html.js'
import { UNITS } from '../topology/formats/reading.js'
import { printFindings, type RunOptions, runExperiment, type Show } from './run-experiment.js'

const MOST_NODES = 10_000_000
const MOST_SEED = 2 ** 32 - 1

export function defineProgram(program: Command, show = printFindings): void {
  program
    .description('Runs experiments in virtual time, on a generated network or on a map of yours.')
    .usage('EXPERIMENT [--topology FILE] [--nodes N] [--seed S] [--json] [--out DIR]')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .commandsGroup('Experiments:')
    .helpCommand(false)
    .addHelpText('after', '\n"tapestry-sim EXPERIMENT --help" lists the flags of one.')
  for (const experiment of EXPERIMENTS) addExperiment(program, experiment, show)
}

function addExperiment(program: Command, experiment: Experiment, show: Show): void {
  const { name, summary, source, flags = {} } = experiment
  const command = program
    .command(name)
    .description(capitalised(source ? `${summary} (${source})` : summary))
    .option('--topology <file>', 'a map of a network (default: a generated one)', parsePath)
    .addOption(
      new Option('--unit <unit>', "of the file's delays (default: ms)").choices(Object.keys(UNITS)),
    )
    .option(
      '--nodes <n>',
      'how many (default: one on each host of the file)',
      wholeNumber(2, MOST_NODES),
    )
    .option('--seed <s>', 'the same seed gives the same run', wholeNumber(0, MOST_SEED), 1)
    .addOption(jsonOption())
    .option('--out <folder>', 'write the plots and a report there', parsePath)
  const own = Object.entries(flags).map(([flag, rule]) => [flag, optionOf(flag, rule)] as const)
  for (const [, option] of own) command.addOption(option)
  command.action((options: RunOptions) => {
    const values = own.map(([flag, option]) => [
      flag,
      command.getOptionValue(option.attributeName()),
    ])
    return runExperiment(experiment, options, Object.fromEntries(values), show)
  })
}

function optionOf(name: string, flag: Flag): Option {
  const parser = flag.isFractional ? decimalNumber : wholeNumber
  return new Option(`--${name} <n>`, flag.summary)
    .argParser(parser(flag.least, flag.most))
    .default(flag.default)
}
