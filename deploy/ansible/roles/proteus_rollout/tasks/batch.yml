- name: Update {{ proteus_batch | join(', ') }}
  ansible.builtin.command:
    argv: "{{ proteus_apply + proteus_health_arguments }}"
  register: proteus_result
  when: inventory_hostname in proteus_batch and not proteus_halted
  changed_when: proteus_result.rc == 0 and (proteus_result.stdout | from_json).outcome == 'applied'
  failed_when: false

- name: Note how it ended
  ansible.builtin.set_fact:
    proteus_report: "{{ proteus_result.stdout | from_json if proteus_result.rc == 0 else {} }}"
    proteus_failure: "{{ '' if proteus_result.rc == 0 else 'The update failed: ' ~ (proteus_result.stdout or proteus_result.msg) }}"
  when: proteus_result is not skipped
