name: factorium gate
description: Fails a pull request that makes a program slower, and keeps the timings of the main branch
branding:
  icon: clock
  color: blue

inputs:
  experiment:
    description: The experiment's TOML file, from the root of the repository
    required: true
  build:
    description: A shell command that builds the program. It runs in the change, and in its base.
    default: ""
  threshold:
    description: The smallest slowdown that counts
    default: 10%
  check-flags:
    description: Further flags of `factorium check`
    default: --strict
  history:
    description: On the default branch, `keep` checks each commit against its parent and adds that to the branch bench-history, `strict` also fails on a slowdown or a creep, and `off` does nothing.
    default: keep
  binary:
    description: For a repository of factorium itself, where `build` leaves the command. Nothing is then installed, and the two builds are compared.
    default: ""

runs:
  using: composite
  steps:
    - id: state
      shell: bash
      env:
        GATE_HISTORY: ${{ inputs.history }}
        GATE_BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha }}
        GATE_HEAD: ${{ github.event.pull_request.head.sha }}
        GATE_TRIGGER: ${{ github.event.workflow_run.head_sha }}
        GATE_MAIN: ${{ github.event.repository.default_branch }}
      run: '"$GITHUB_ACTION_PATH/scripts/action" prepare >> "$GITHUB_OUTPUT"'
    - if: steps.state.outputs.checkout == 'true'
      uses: actions/checkout@v7
      with:
        clean: false
        submodules: recursive
    - if: inputs.binary == ''
      id: cache
      uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/factorium
        key: factorium-${{ runner.os }}-${{ runner.arch }}-${{ steps.state.outputs.key }}
    - if: inputs.binary == ''
      shell: bash
      env:
        ACTION_RELEASE: ${{ github.server_url }}/${{ github.action_repository }}/releases/download/${{ github.action_ref }}
      run: '"$GITHUB_ACTION_PATH/scripts/install" "$RUNNER_TEMP/factorium" "$ACTION_RELEASE"'
    # Saved now, since a job that the gate fails would save nothing at its end.
    - if: inputs.binary == '' && steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/factorium
        key: ${{ steps.cache.outputs.cache-primary-key }}
    - shell: bash
      env:
        GATE_EXPERIMENT: ${{ inputs.experiment }}
        GATE_BUILD: ${{ inputs.build }}
        GATE_THRESHOLD: ${{ inputs.threshold }}
        GATE_CHECK_FLAGS: ${{ inputs.check-flags }}
        GATE_BINARY: ${{ inputs.binary }}
        GATE_HISTORY: ${{ inputs.history }}
        GATE_BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha }}
        GATE_HEAD: ${{ github.event.pull_request.head.sha }}
        GATE_TRIGGER: ${{ github.event.workflow_run.head_sha }}
        GATE_MAIN: ${{ github.event.repository.default_branch }}
        GATE_BEFORE: ${{ github.event.before }}
        GATE_MATRIX: ${{ toJSON(matrix) }}
      run: '"$GITHUB_ACTION_PATH/scripts/action"'
