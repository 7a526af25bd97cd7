- name: Check the settings
  ansible.builtin.assert:
    that:
      - proteus_patch | length > 0
      - proteus_pid | string | length > 0 or proteus_service | length > 0
      - proteus_batch_size | int > 0
      - ansible_play_batch | length == ansible_play_hosts | length
    fail_msg: Set proteus_patch, and proteus_pid or proteus_service. The role makes its own batches, so the play must not set serial.
    quiet: true

- name: Start afresh
  ansible.builtin.set_fact:
    proteus_failure: ""
    proteus_report: {}

- name: Find the service's process
  ansible.builtin.command:
    argv: [systemctl, show, --property=MainPID, --value, --, "{{ proteus_service }}"]
  register: proteus_unit
  when: proteus_pid | string | length == 0
  changed_when: false
  check_mode: false

- name: Make a folder for the patch
  ansible.builtin.tempfile:
    state: directory
    prefix: proteus-rollout-
  register: proteus_folder
  changed_when: false
  check_mode: false

- name: Roll out
  block:
    - name: Copy the patch
      ansible.builtin.copy:
        src: "{{ proteus_patch }}"
        dest: "{{ proteus_folder.path }}/update.patch"
        mode: "0600"
      changed_when: false
      check_mode: false

    - name: Try the update on every host
      ansible.builtin.command:
        argv: "{{ proteus_apply + ['--dry-run'] }}"
      register: proteus_trial
      changed_when: false
      failed_when: false
      check_mode: false

    - name: Note a failed dry run
      ansible.builtin.set_fact:
        proteus_failure: "The dry run failed: {{ proteus_trial.stdout or proteus_trial.msg }}"
      when: proteus_trial.rc != 0

    - name: Update the hosts in batches
      ansible.builtin.include_tasks: batch.yml
      loop: "{{ ansible_play_hosts_all | batch(proteus_batch_size | int) | list }}"
      loop_control:
        loop_var: proteus_batch
      when: not ansible_check_mode

    # Decided once, since a failure from here on must not send some hosts back and leave others installed.
    - name: Decide
      ansible.builtin.set_fact:
        proteus_reverts: "{{ proteus_halted }}"

    - name: Revert the hosts that were updated
      ansible.builtin.command:
        argv: >-
          {{ [proteus_command, 'revert', proteus_process | string, '--json']
             + (['--discard'] if proteus_discard | bool or proteus_report.additive else []) }}
      when: proteus_reverts and proteus_report.outcome | default('') == 'applied'

    - name: Halt
      ansible.builtin.fail:
        msg: "{{ proteus_failure or 'Another host failed, and this one runs the release that it ran before.' }}"
      when: proteus_reverts

    - name: Install the release for the next start
      ansible.builtin.command:
        argv: "{{ proteus_apply + ['--persist'] }}"
      when: proteus_persist | bool and not ansible_check_mode
      changed_when: proteus_report.diagnostics | selectattr('code', '==', 'PRO4010') | list | length > 0

  always:
    - name: Remove the patch
      ansible.builtin.file:
        path: "{{ proteus_folder.path }}"
        state: absent
      changed_when: false
      check_mode: false
