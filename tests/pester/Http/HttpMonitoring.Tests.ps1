BeforeAll {
    Import-Module "$PSScriptRoot/../Support/Web.psm1"
    $server = Start-HardlyWorkerServer -Port 0 -AuthToken s3cret
    $bearer = @{ Authorization = 'Bearer s3cret' }
    $markup = '<img src=x onerror=alert(1)>'
    $socket = Open-Socket $server / $bearer
    $null = Register-Socket $socket "w`"} 1`n\" $markup

    # The worker answers from another runspace, while this one waits for the results.
    $worker = [powershell]::Create().AddScript({
            param($module, $socket, $markup)
            Import-Module $module
            1..3 | ForEach-Object {
                $request = Receive-Frame $socket | ConvertFrom-Json
                Send-Frame $socket @{ type = $request.payload -eq 3 ? 'work_error' : 'work_complete'; requestId = $request.requestId; result = 1; error = "broke $markup" }
            }
        }).AddArgument("$PSScriptRoot/../Support/Web.psm1").AddArgument($socket).AddArgument($markup)
    $null = $worker.BeginInvoke()
    $null = 1..3 | Invoke-HardlyWork -Server $server -Timeout 30s -ErrorAction SilentlyContinue
}

AfterAll { $worker.Dispose(); $socket.Dispose(); Remove-Job $server -Force }

Describe 'Metrics and the dashboard' {
    BeforeEach { Set-QueueSource $server ([Hardly.Workers.QueueStatus]::new('mail', 5, 2, 1, [timespan]::FromSeconds(90.5))) }

    It 'count workers, work and the queue' {
        $lines = (Send-Request $server /metrics -Headers $bearer).Text -split "`n"
        'hardly_workers{status="available"} 1', 'hardly_work_completed_total 2', 'hardly_work_failed_total 1', 'hardly_worker_slots{worker="w\"} 1\n\\"} 2',
        'hardly_queue_jobs{queue="mail",state="dead"} 1', 'hardly_queue_oldest_age_seconds{queue="mail"} 90.5' | ForEach-Object { $lines | Should -Contain $_ }
    }

    It 'go on when the queue fails, and warn once' {
        Set-QueueSource $server $null
        (Send-Request $server /metrics -Headers $bearer).Text -split "`n" | Should -Contain 'hardly_queue_up 0'
        $data = (Send-Request $server /dashboard/data -Headers $bearer).Text | ConvertFrom-Json
        $data.queueFailed, $data.completed | Should -Be $true, 2
        @($server.Warning | Where-Object Message -Like '*The disk is gone*').Count | Should -Be 1
    }

    It 'keep the throughput over time' {
        Wait-Until { ((Send-Request $server /dashboard/data -Headers $bearer).Text | ConvertFrom-Json).throughput.Where({ $_.completed -gt 0 }) }
    }

    # What these programs see does not depend on the version of PowerShell.
    if ($PSVersionTable.PSVersion.Minor -ne 4) {
        It 'pass promtool' -Skip:(-not (Get-Command promtool -ErrorAction Ignore)) {
            $output = (Send-Request $server /metrics -Headers $bearer).Text | promtool check metrics 2>&1
            "$LASTEXITCODE$output" | Should -Be '0'
        }

        Context 'in Chromium' -Skip:(-not (Get-Command chromium -ErrorAction Ignore)) {
            BeforeAll {
                function Read-Page([string] $Url) {
                    $options = '--headless', '--no-sandbox', '--disable-gpu', '--disable-background-networking', '--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'
                    (Start-Program (@('chromium') + $options + "--user-data-dir=$TestDrive/$(New-Guid)", '--virtual-time-budget=3000', '--dump-dom', $Url) | Wait-Script).Output -replace '(?s)<script>.*</script>'
                }
            }

            It "show live data with workers' text as text, and send the token in no URL" {
                $seen = [Collections.Concurrent.ConcurrentQueue[string]]::new()
                Add-HardlyRoute -Server $server -Anonymous { ($using:seen).Enqueue("$($_.Path)$($_.Query.Keys)$($_.Query.Values)$($_.Headers['Referer'])") }
                $page = Read-Page "$($server.HttpUrl)/dashboard#token=s3cret"
                '>Live<', '● Available', '<dt>Completed</dt><dd>2</dd>', 'Queue mail', '<dt>Dead</dt><dd>1</dd>', '<td>&lt;img src=x', '<td>broke &lt;img' | ForEach-Object { $page | Should -Match $_ }
                $page | Should -Not -Match '<img'
                @($seen.ToArray() -like '/dashboard/data*').Count | Should -BeGreaterThan 1
                $seen.ToArray() -like '*s3cret*' | Should -BeNullOrEmpty
            }

            It 'ask for the token, and show nothing without it' {
                $page = Read-Page "$($server.HttpUrl)/dashboard"
                $page | Should -Match '<form id="login">'
                $page | Should -Not -Match '<td>'
            }
        }
    }
}
